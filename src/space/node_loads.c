/* Right-hand sides in the generating system that never touch the full product: from low-rank factors, which are
   restricted to each level, and from samples of a kernel on the component grids, which the combination formula joins
   into its sparse interpolant. Harbrecht, Peters and Siebenmorgen, Combination technique based k-th moment analysis of
   elliptic problems with random diffusion, J. Comput. Phys. 252, 2013. */
#include "space/nodes.h"
#include "levels/combination.h"
#include "simd/stream.h"
#include "sys/progress.h"
#include <petscblaslapack.h>

enum { POLE_BATCH = 256, NODE_BATCH = 1024 };

static PetscErrorCode RestrictFactor(SGAxis axis, Mat factor, SGLevelMatrices level)
{
  PetscFunctionBegin;
  PetscCall(MatDuplicate(factor, MAT_COPY_VALUES, &level[axis->levels]));
  for (PetscInt l = axis->levels; l > 1; l--)
    PetscCall(MatMatMult(axis->nodes->restriction[l], level[l], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level[l - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factor on the level of one block, by columns. */
typedef struct {
  const PetscScalar *value;
  PetscInt rows, lead;
} Columns;

static PetscErrorCode GetColumns(Mat factor, Columns *columns)
{
  const PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(MatGetSize(factor, &columns->rows, NULL));
  PetscCall(MatDenseGetLDA(factor, &columns->lead));
  PetscCall(MatDenseGetArrayRead(factor, &value));
  columns->value = value;
  PetscCall(MatDenseRestoreArrayRead(factor, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each pole of direction 0 is a combination of the first factor's columns, so a batch of them is a matrix product. */
static PetscErrorCode ExpandPiece(PetscInt dim, PetscInt rank, const Columns factor[], const SGPiece *piece,
                                  PetscScalar weight[], PetscScalar load[])
{
  const PetscInt length = factor[0].rows, poles = piece->size / length;
  const PetscScalar one = 1, zero = 0;
  PetscBLASInt m, n, k, lead;

  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(length, &m));
  PetscCall(PetscBLASIntCast(rank, &k));
  PetscCall(PetscBLASIntCast(factor[0].lead, &lead));
  for (PetscInt done = 0; done < poles; done += n) {
    n = (PetscBLASInt)PetscMin(POLE_BATCH, poles - done);
    for (PetscInt j = 0; j < n; j++) {
      for (PetscInt r = 0; r < rank; r++) weight[j * rank + r] = 1;
      for (PetscInt p = 1, rest = piece->first / length + done + j; p < dim; rest /= factor[p++].rows)
        for (PetscInt r = 0; r < rank; r++)
          weight[j * rank + r] *= factor[p].value[(size_t)r * factor[p].lead + rest % factor[p].rows];
    }
    PetscCallBLAS("BLASgemm", BLASgemm_("N", "N", &m, &n, &k, &one, factor[0].value, &lead, weight, &k, &zero,
                                        load + done * length, &m));
  }
  PetscCall(PetscLogFlops(2.0 * (double)rank * (double)piece->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadLowRank(SGSpace space, const Mat factor[], PetscScalar load[])
{
  const SGLayout layout = space->gensys;
  const PetscInt dim = layout->set->dim;
  PetscInt rank, *levels, *source;
  SGLevelMatrices *restricted;
  PetscScalar *weight;
  Columns *columns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(factor[0], NULL, &rank));
  PetscCall(
      PetscCalloc5(dim, &restricted, dim, &source, dim, &levels, dim, &columns, (size_t)rank * POLE_BATCH, &weight));
  for (PetscInt p = 0; p < dim; p++) {
    while (factor[source[p]] != factor[p] || space->axis[source[p]] != space->axis[p]) source[p]++;
    if (source[p] == p) PetscCall(RestrictFactor(space->axis[p], factor[p], restricted[p]));
  }
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++) {
    SGLevelSetGetLevels(layout->set, piece->block, levels);
    for (PetscInt p = 0; p < dim; p++) PetscCall(GetColumns(restricted[source[p]][levels[p]], &columns[p]));
    PetscCall(ExpandPiece(dim, rank, columns, piece, weight, load + piece->offset));
  }
  for (PetscInt p = 0; p < dim; p++) PetscCall(SGLevelMatricesDestroy(restricted[p]));
  PetscCall(PetscFree5(restricted, source, levels, columns, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSampleKernel(PetscSGNodeFunction *kernel, void *context, PetscInt dim, PetscInt count,
                              const PetscInt nodes[], PetscScalar values[])
{
  PetscFunctionBegin;
  PetscCall(kernel(dim, count, nodes, values, context));
  for (PetscInt k = 0; k < count; k++, nodes += dim)
    PetscCheck(isfinite(values[k]), PETSC_COMM_SELF, PETSC_ERR_FP,
               "The kernel is not finite at the node (%" PetscInt_FMT ", ..., %" PetscInt_FMT "); correct it there",
               nodes[0], nodes[dim - 1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SamplePiece(SGSpace space, const SGPiece *piece, PetscSGNodeFunction *kernel, void *context,
                                  PetscInt work[], PetscScalar x[])
{
  const PetscInt dim = space->gensys->set->dim;
  PetscInt *level = work, *index = level + dim, *nodes = index + dim;

  PetscFunctionBegin;
  SGLevelSetGetLevels(space->gensys->set, piece->block, level);
  for (PetscInt p = 0, rest = piece->first; p < dim; p++) {
    index[p] = rest % space->axis[p]->gensys.size[level[p]];
    rest /= space->axis[p]->gensys.size[level[p]];
  }
  for (PetscInt done = 0, count; done < piece->size; done += count) {
    count = PetscMin(NODE_BATCH, piece->size - done);
    for (PetscInt k = 0; k < count; k++) {
      for (PetscInt p = 0; p < dim; p++) nodes[k * dim + p] = space->axis[p]->nodes->node[level[p]][index[p]];
      for (PetscInt p = 0; p < dim && ++index[p] == space->axis[p]->gensys.size[level[p]]; p++) index[p] = 0;
    }
    PetscCall(SGSampleKernel(kernel, context, dim, count, nodes, x + done));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInterpolateAtNodes(SGSpace space, PetscSGNodeFunction *kernel, void *context, PetscScalar x[])
{
  const SGLayout layout = space->gensys;
  PetscErrorCode code = PETSC_SUCCESS;
  PetscReal *coefficient;
  PetscInt *work;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < layout->set->dim; p++)
    PetscCheck(space->axis[p]->nodes->node[1], PETSC_COMM_SELF, PETSC_ERR_SUP,
               "The prolongations of direction %" PetscInt_FMT
               " do not copy each coarse value to a fine node, so there "
               "are no nested nodes to interpolate on; use DMSGComputeLowRankLoad()",
               p);
  PetscCall(PetscMalloc2(layout->set->blocks, &coefficient, (NODE_BATCH + 2) * layout->set->dim, &work));
  SGCombinationCoefficients(layout->set, coefficient);
  PetscCall(PetscArrayzero(x, layout->localSize));
  for (const SGPiece *piece = layout->piece; !code && piece < layout->piece + layout->pieces; piece++) {
    if (coefficient[piece->block] == 0) continue;
    PetscCall(SGProgress(layout->comm, "blocks of the kernel", piece - layout->piece, layout->pieces));
    code = SamplePiece(space, piece, kernel, context, work, x + piece->offset);
    SGScaleInto(piece->size, coefficient[piece->block], x + piece->offset, x + piece->offset);
  }
  PetscCall(PetscFree2(coefficient, work));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadInterpolant(SGSpace space, PetscScalar x[])
{
  void *storage[SG_MAX_DIM];
  SGUpDown *factor;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(SGNodesSetUpInterpolation(space->axis[p]->nodes));
  PetscCall(PetscCalloc1(space->dim, &factor));
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGNodes nodes = space->axis[p]->nodes;

    factor[p].direction = p;
    PetscCall(SGNodesCreateSweeps(nodes, nodes->interpolatedMass, nodes->interpolation, space->set->top[p], &factor[p],
                                  &storage[p]));
  }
  PetscCall(SGUpDownApply(space->gensys, space->dim, factor, x));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(PetscFree(storage[p]));
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
