/* A diagonal of a Kronecker product is a Kronecker product of diagonals, one of each factor. */
#include "pc/combi/direct/line.h"
#include "multilevel/aij.h"
#include <petscblaslapack.h>

#define SG_PBTRF PETSCBLAS(pbtrf, PBTRF)
BLAS_EXTERN void SG_PBTRF(const char *, const PetscBLASInt *, const PetscBLASInt *, double *, const PetscBLASInt *,
                          PetscBLASInt *);

typedef struct {
  PetscInt direction, level, nodes, stride, reach;
  double *diagonal; /* of one factor: [offset + reach][row] */
  double *product;  /* of one diagonal of this and of each faster direction */
} Side;

typedef struct {
  PetscBool transpose;
  PetscInt sides;
  Side side[SG_MAX_DIM];
  PetscInt *slot; /* of each offset, from the lowest, among the stored diagonals; or -1 */
  SGDiagonals *result;
} Assembly;

/* Widens the reach, and stores the diagonals too once there is room. */
static PetscErrorCode ReadFactor(SGFactor factor, PetscBool transpose, Side *side)
{
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(factor->matrix[side->level], &A));
  if (side->diagonal) PetscCall(PetscArrayzero(side->diagonal, (size_t)(2 * side->reach + 1) * side->nodes));
  for (PetscInt i = 0; i < A.rows; i++) {
    for (PetscInt e = A.start[i]; e < A.start[i + 1]; e++) {
      const PetscInt row = SGLineRow(factor->axis, A.rows, transpose ? A.column[e] : i);
      const PetscInt offset = SGLineRow(factor->axis, A.rows, transpose ? i : A.column[e]) - row;

      if (side->diagonal) side->diagonal[(size_t)(offset + side->reach) * A.rows + row] = A.value[e];
      else side->reach = PetscMax(side->reach, PetscAbsInt(offset));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes through the offsets of sides k and up. Without a target it only marks the sums that occur. */
static void AddDiagonals(const Assembly *assembly, PetscInt k, PetscInt offset, const double below[], double target[])
{
  const Side *side = &assembly->side[k];
  const PetscBool last = (PetscBool)(k + 1 == assembly->sides);

  for (PetscInt o = -side->reach; o <= side->reach; o++) {
    const PetscInt place = assembly->result->width + offset + o * side->stride;

    if (last && !target) assembly->slot[place] = 0;
    if (target) {
      const double *diagonal = side->diagonal + (size_t)(o + side->reach) * side->nodes;
      double *out = last ? target + (size_t)assembly->slot[place] * assembly->result->length : side->product;

      for (PetscInt i = 0; i < side->nodes; i++, out += side->stride)
        for (PetscInt j = 0; j < side->stride; j++) out[j] = (last ? out[j] : 0) + diagonal[i] * below[j];
    }
    if (!last) AddDiagonals(assembly, k + 1, offset + o * side->stride, side->product, target);
  }
}

/* Until there are slots, it only measures the reaches. */
static PetscErrorCode AddProduct(Assembly *assembly, const SGFactor factor[], double scale, double target[])
{
  PetscFunctionBegin;
  for (Side *side = assembly->side; side < assembly->side + assembly->sides; side++)
    PetscCall(ReadFactor(factor[side->direction], assembly->transpose, side));
  if (assembly->slot) AddDiagonals(assembly, 0, 0, &scale, target);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProducts(Assembly *assembly, const SGModelSum *sum)
{
  SGFactor factor[SG_MAX_DIM];

  PetscFunctionBegin;
  PetscCall(AddProduct(assembly, sum->mass, 1, assembly->result->M));
  SGForEachTerm (t, &sum->within) PetscCall(AddProduct(assembly, t->term->value, t->scale, assembly->result->K));
  PetscCall(PetscArraycpy(factor, sum->mass, sum->pattern.space->dim));
  for (PetscInt k = 0; k < assembly->sides; k++) {
    const PetscInt p = assembly->side[k].direction;

    if ((factor[p] = sum->stiffness[p])) PetscCall(AddProduct(assembly, factor, 1, assembly->result->K));
    factor[p] = sum->mass[p];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(Assembly *assembly, PetscInt size)
{
  SGDiagonals *result = assembly->result;

  PetscFunctionBegin;
  for (Side *side = assembly->side; side < assembly->side + assembly->sides; side++) {
    result->width += side->reach * side->stride;
    PetscCall(PetscMalloc2((size_t)(2 * side->reach + 1) * side->nodes, &side->diagonal, side->stride * side->nodes,
                           &side->product));
  }
  result->block = SGBlockRows(result->width);
  result->length = (size + result->block - 1) / result->block * result->block;
  PetscCall(PetscMalloc1(2 * result->width + 1, &assembly->slot));
  for (PetscInt k = 0; k <= 2 * result->width; k++) assembly->slot[k] = -1;
  AddDiagonals(assembly, 0, 0, NULL, NULL);
  for (PetscInt k = 0; k <= 2 * result->width; k++)
    if (!assembly->slot[k]) assembly->slot[k] = result->count++;
  const size_t entries = (size_t)result->count * result->length;
  PetscCall(PetscCalloc3(result->count, &result->offset, entries, &result->K, entries, &result->M));
  for (PetscInt k = 0; k <= 2 * result->width; k++)
    if (assembly->slot[k] >= 0) result->offset[assembly->slot[k]] = k - result->width;
  for (PetscInt row = size; row < result->length; row++)
    result->K[(size_t)(result->count / 2) * result->length + row] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLineSystemCreate(const SGModelSum *sum, const PetscInt levels[], const SGShape *shape,
                                  PetscBool transpose, SGLineSystem **system)
{
  PetscInt size = 1;

  PetscFunctionBegin;
  PetscCall(PetscNew(system));
  Assembly assembly = {.transpose = transpose, .sides = shape->bands, .result = &(*system)->diagonals};
  for (PetscInt k = 0; k < shape->bands; k++) {
    const PetscInt p = shape->banded[k];

    assembly.side[k] = (Side){p, levels[p], SGComponentNodes(sum->pattern.space, levels, p), size, 0, NULL, NULL};
    size *= assembly.side[k].nodes;
  }
  (*system)->size = size;
  PetscCall(AddProducts(&assembly, sum));
  PetscCall(Allocate(&assembly, size));
  PetscCall(AddProducts(&assembly, sum));
  for (PetscInt k = 0; k < shape->bands; k++)
    PetscCall(PetscFree2(assembly.side[k].diagonal, assembly.side[k].product));
  PetscCall(PetscFree(assembly.slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLineSystemMakeBand(SGLineSystem *system)
{
  const SGDiagonals *A = &system->diagonals;
  const size_t span = 2 * (size_t)A->width + 1;
  SGBandSystem *band = &system->band;

  PetscFunctionBegin;
  if (band->order) PetscFunctionReturn(PETSC_SUCCESS);
  *band = (SGBandSystem){.size = system->size, .width = A->width};
  PetscCall(PetscCalloc3(band->size, &band->order, span * band->size, &band->K, span * band->size, &band->M));
  for (PetscInt i = 0; i < band->size; i++) {
    band->order[i] = i;
    for (PetscInt k = 0; k < A->count; k++) {
      band->K[i * span + A->width + A->offset[k]] = A->K[(size_t)k * A->length + i];
      band->M[i * span + A->width + A->offset[k]] = A->M[(size_t)k * A->length + i];
    }
  }
  band->singular = 16 * PETSC_MACHINE_EPSILON;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The diagonal is lowered by a few rounding errors, so that a singular system fails. Elimination loses as many digits
   as the skew part outweighs the symmetric one, so it is also lowered by a millionth of that. */
PetscErrorCode SGLineSystemIsDefinite(const SGLineSystem *system, double sign, double shift, PetscBool *definite)
{
  const SGDiagonals *A = &system->diagonals;
  const PetscBLASInt n = (PetscBLASInt)system->size, width = (PetscBLASInt)A->width, lead = width + 1;
  PetscBLASInt info;
  double *lower;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)lead * n, &lower));
  for (PetscInt k = A->count / 2; k < A->count; k++) {
    const PetscInt o = A->offset[k];

    for (PetscInt i = 0; i < n - o; i++) {
      const double above = sign * SGShiftedEntry(A, shift, k, i),
                   below = sign * SGShiftedEntry(A, shift, A->count - 1 - k, i + o);
      const double margin = 1e-13 * fabs(above + below) + 1e-6 * fabs(above - below);

      lower[(size_t)i * lead + o] += (above + below) / 2;
      lower[(size_t)i * lead] -= margin;
      lower[(size_t)(i + o) * lead] -= margin;
    }
  }
  SG_PBTRF("L", &n, &width, lower, &lead, &info);
  *definite = (PetscBool)!info;
  PetscCall(PetscFree(lower));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLineSystemDestroy(SGLineSystem **handle)
{
  SGLineSystem *system = *handle;

  PetscFunctionBegin;
  if (!system) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree3(system->diagonals.offset, system->diagonals.K, system->diagonals.M));
  PetscCall(PetscFree3(system->band.order, system->band.K, system->band.M));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
