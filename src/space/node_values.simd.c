/* Values of a vector at nodes of the finest product grid, without prolonging it there. Only a few functions of
   each level are not zero at a node; each rank contracts its pieces with those, and the ranks add up.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 4. */
#include "space/nodes.h"
#include "axis/support.h"
#include "sys/progress.h"

typedef struct {
  SGSpace space;
  const PetscScalar *x;
  PetscInt dim;
  SGSupport *support;
  PetscInt *level;                      /* level[k * dim + p] of piece k */
  PetscBool *nonzero;                   /* of each piece: a combined solution leaves most of them zero */
  PetscInt free;                        /* the direction that is not contracted, or -1 */
  PetscScalar *line[SG_MAX_LEVELS + 1]; /* its coefficients on each level */
  SGLanes total;
} Contraction;

static PetscErrorCode Begin(SGSpace space, const PetscScalar x[], Contraction *job)
{
  const SGLayout layout = space->gensys;
  const PetscInt dim = layout->set->dim;

  PetscFunctionBegin;
  *job = (Contraction){.space = space, .x = x, .dim = dim, .free = -1};
  PetscCall(PetscCalloc3(dim, &job->support, layout->pieces * dim, &job->level, layout->pieces, &job->nonzero));
  for (PetscInt p = 0; p < dim; p++) PetscCall(SGSupportCreate(space->axis[p]->nodes, &job->support[p]));
  for (PetscInt k = 0; k < layout->pieces; k++) {
    const SGPiece *piece = &layout->piece[k];

    SGLevelSetGetLevels(layout->set, piece->block, job->level + k * dim);
    for (PetscInt i = 0; i < piece->size && !job->nonzero[k]; i++)
      job->nonzero[k] = (PetscBool)(x[piece->offset + i] != 0);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(Contraction *job, PetscInt count, PetscScalar values[])
{
  PetscMPIInt length;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < job->dim; p++) PetscCall(SGSupportDestroy(&job->support[p]));
  PetscCall(PetscFree3(job->support, job->level, job->nonzero));
  PetscCall(PetscMPIIntCast(count, &length));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, length, MPIU_SCALAR, MPIU_SUM, job->space->gensys->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fixes the index in direction p and those before it. The later ones have given the slab, the weight and, if one of
   them is free, the coefficient that takes the result. */
static void Contract(Contraction *job, const SGPiece *piece, const PetscInt level[], PetscInt p, PetscInt slab,
                     const SGLanes *weight, PetscScalar *target)
{
  const SGSupport *support = &job->support[p];
  const PetscInt l = level[p], size = support->nodes->axis->gensys.size[l];

  for (PetscInt e = 0; p && e < (p == job->free ? size : support->count[l]); e++) {
    const SGLanes product = p == job->free ? *weight : *weight * support->weight[l][e];

    Contract(job, piece, level, p - 1, slab * size + (p == job->free ? e : support->index[l][e]), &product,
             p == job->free ? &job->line[l][e] : target);
  }
  if (p || slab * size < piece->first || slab * size >= piece->first + piece->size) return;

  const PetscScalar *pole = job->x + piece->offset + (slab * size - piece->first);
  if (job->free == 0) {
    for (PetscInt i = 0; i < size; i++) job->line[l][i] += (*weight)[0] * pole[i];
    return;
  }
  const SGLanes *own = support->weight[l];
  const PetscInt *index = support->index[l], count = support->count[l];
  SGLanes even = {0}, odd = count % 2 ? pole[index[count - 1]] * own[count - 1] : even;
  for (PetscInt e = 0; e + 1 < count; e += 2) {
    even += pole[index[e]] * own[e];
    odd += pole[index[e + 1]] * own[e + 1];
  }
  if (target) *target += (*weight)[0] * (even[0] + odd[0]);
  else job->total += *weight * (even + odd);
}

/* Lane k takes the node whose index in direction p is node[k * laneStride + p * directionStride]. */
static void ContractAll(Contraction *job, PetscInt lanes, const PetscInt node[], PetscInt laneStride,
                        PetscInt directionStride)
{
  const SGLayout layout = job->space->gensys;
  const SGLanes one = (SGLanes){0} + 1;

  job->total = (SGLanes){0};
  for (PetscInt p = 0; p < job->dim; p++)
    if (p != job->free) SGSupportSetNodes(&job->support[p], lanes, node + p * directionStride, laneStride);
  for (PetscInt k = 0; k < layout->pieces; k++)
    if (job->nonzero[k]) Contract(job, &layout->piece[k], job->level + k * job->dim, job->dim - 1, 0, &one, NULL);
}

/* Unrelated nodes share no functions, so they gain nothing from sharing a batch. */
SG_SIMD_FUNCTION(PetscErrorCode, SGEvaluateNodes,
                 (SGSpace space, const PetscScalar x[], PetscInt count, const PetscInt nodes[], PetscScalar values[]),
                 (space, x, count, nodes, values))
{
  Contraction job;

  PetscFunctionBegin;
  PetscCall(Begin(space, x, &job));
  for (PetscInt k = 0; k < count; k++) {
    ContractAll(&job, 1, nodes + (size_t)k * job.dim, 0, 1);
    values[k] = job.total[0];
  }
  PetscCall(End(&job, count, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_SIMD_FUNCTION(PetscErrorCode, SGEvaluateDiagonal, (SGSpace space, const PetscScalar x[], PetscScalar values[]),
                 (space, x, values))
{
  const PetscInt size = space->axis[0]->gensys.size[space->axis[0]->gensys.levels];
  Contraction job;
  PetscInt *order;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(size, &order));
  PetscCall(SGOrderNodes(space->axis[0]->nodes, space->axis[0]->levels, order));
  PetscCall(Begin(space, x, &job));
  for (PetscInt done = 0, lanes; done < size; done += lanes) {
    lanes = PetscMin(SG_LANES, size - done);
    PetscCall(SGProgress(space->gensys->comm, "nodes of the diagonal", done, size));
    ContractAll(&job, lanes, order + done, 1, 0);
    for (PetscInt lane = 0; lane < lanes; lane++) values[order[done + lane]] = job.total[lane];
  }
  PetscCall(End(&job, size, values));
  PetscCall(PetscFree(order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_SIMD_FUNCTION(PetscErrorCode, SGEvaluateRow,
                 (SGSpace space, const PetscScalar x[], PetscInt direction, const PetscInt node[],
                  PetscScalar values[]),
                 (space, x, direction, node, values))
{
  const SGAxis axis = space->axis[direction];
  const PetscInt top = axis->gensys.levels;
  Contraction job;

  PetscFunctionBegin;
  PetscCall(Begin(space, x, &job));
  job.free = direction;
  job.line[top] = values;
  for (PetscInt l = 1; l < top; l++) PetscCall(PetscCalloc1(axis->gensys.size[l], &job.line[l]));
  PetscCall(PetscArrayzero(values, axis->gensys.size[top]));
  ContractAll(&job, 1, node, 0, 1);
  for (PetscInt l = 2; l <= top; l++) {
    const SGSparse *P = &axis->nodes->P[l];

    for (PetscInt i = 0; i < P->rows; i++)
      for (PetscInt k = P->start[i]; k < P->start[i + 1]; k++)
        job.line[l][i] += P->value[k] * job.line[l - 1][P->column[k]];
    PetscCall(PetscFree(job.line[l - 1]));
  }
  PetscCall(End(&job, axis->gensys.size[top], values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
