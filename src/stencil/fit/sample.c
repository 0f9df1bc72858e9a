/* In a Kronecker sum, the entries that take one step along direction 0 are, on every line in that direction, a
   combination of the same two vectors: that diagonal of the axis' stiffness matrix, and of its mass matrix. So a few
   lines that span more than two dimensions rule a sum out. Dividing each row of a star by one of its links removes any
   row scaling and keeps that property. */
#include "stencil/fit/fit.h"
#include "sys/hash.h"

/* One line in so many is read, which costs a few percent of a fit. */
enum { SPARSENESS = 16 };

typedef struct {
  int size; /* 3 once there are more than two dimensions */
  double basis[2][SG_RUN_LENGTH];
} Span;

static double Dot(PetscInt n, const double x[], const double y[])
{
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

/* What is left of v must exceed the tolerance to count. Overwrites v. */
static void Extend(Span *span, PetscInt n, double tolerance, double v[])
{
  const double before = Dot(n, v, v);

  for (int b = 0; b < span->size; b++) {
    const double part = Dot(n, span->basis[b], v);

    for (PetscInt i = 0; i < n; i++) v[i] -= part * span->basis[b][i];
  }
  const double after = Dot(n, v, v);
  if (!(after > tolerance * tolerance * before)) return;
  for (PetscInt i = 0; i < n && span->size < 2; i++) span->basis[span->size][i] = v[i] / sqrt(after);
  span->size++;
}

static PetscBool HasTwoDimensions(const SGStencil *stencil, PetscInt field, const SGBox *box, PetscInt divisor,
                                  double tolerance)
{
  const SGGrid *grid = stencil->grid;
  const uint64_t every = grid->nodes / grid->part.size[0] > 16 * SPARSENESS ? SPARSENESS : 1;
  Span span[3] = {{0}};
  double v[SG_RUN_LENGTH];

  for (SGRun run = {0}; SGGridNextRun(grid, box, &run);) {
    if (run.length < box->size[0] || SGHash((uint64_t)run.node) % every) continue;
    SGStencilRead(stencil, field, &run, NULL);
    for (PetscInt s = SG_SLOT_CENTRE; s < stencil->slots; s++) {
      const double *value = stencil->value[s], *by = stencil->value[divisor];
      Span *own = &span[1 + stencil->offset[s][0]];

      for (PetscInt i = 0; i < run.length; i++) v[i] = !divisor ? value[i] : by[i] != 0 ? value[i] / by[i] : 0;
      Extend(own, run.length, tolerance, v);
      if (own->size > 2) return PETSC_FALSE;
    }
  }
  return PETSC_TRUE;
}

PetscErrorCode SGMayBeKroneckerSum(const SGStencil *stencil, PetscInt field, double tolerance, PetscBool *may)
{
  const SGGrid *grid = stencil->grid;
  const PetscInt end = grid->part.corner[0] + grid->part.size[0];
  PetscInt divisor = 0;
  SGBox box = grid->whole;
  int possible = 1;

  PetscFunctionBegin;
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < stencil->slots && !stencil->symmetric[field]; s++)
    if (stencil->offset[s][0] == 1) divisor = s;
  for (box.corner[0] = grid->part.corner[0]; box.corner[0] < end && possible; box.corner[0] += SG_RUN_LENGTH) {
    box.size[0] = PetscMin(SG_RUN_LENGTH, end - box.corner[0]);
    possible = HasTwoDimensions(stencil, field, &box, 0, tolerance) ||
               (divisor && HasTwoDimensions(stencil, field, &box, divisor, tolerance));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &possible, 1, MPI_INT, MPI_MIN, stencil->local->comm));
  *may = (PetscBool)possible;
  PetscFunctionReturn(PETSC_SUCCESS);
}
