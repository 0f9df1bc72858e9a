/* Dirichlet data, extended into the box by linear blending: Gordon and Hall, Construction of curvilinear co-ordinate
   systems and applications to mesh generation, Int. J. Numer. Methods Eng. 7, 1973. Any extension gives the same
   Galerkin solution, but the approximate forms keep their order only with one that has no kink. */
#include "dm/closure.h"

typedef struct {
  const SGClosure *closure;
  SGDomainFunction data;
  PetscReal *x; /* room for a batch of points */
} Boundary;

static PetscBool OnFreedSide(const SGClosure *closure, const PetscReal x[])
{
  for (PetscInt p = 0; p < closure->inner.space->dim; p++) {
    const SGInterval *interval = &closure->inner.space->axis[p]->interval;

    for (int end = 0; end < 2; end++)
      if (x[p] == interval->lower + end * interval->length &&
          SGIsFreed(closure->inner.space, closure->outer.space, p, end))
        return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The data on the freed sides, and zero elsewhere. */
static PetscErrorCode CallOnBoundary(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  Boundary *boundary = ctx;
  PetscScalar values[SG_QUADRATURE_BATCH];
  PetscInt source[SG_QUADRATURE_BATCH], count = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    f[k] = 0;
    if (!OnFreedSide(boundary->closure, x + k * dim)) continue;
    for (PetscInt p = 0; p < dim; p++) boundary->x[count * dim + p] = x[k * dim + p];
    source[count++] = k;
  }
  if (count) PetscCall(SGCallOnDomain(dim, count, boundary->x, values, &boundary->data));
  for (PetscInt k = 0; k < count; k++) f[source[k]] = values[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On level 1, adds "sign" times the blend of the freed ends to the other nodes. */
static PetscErrorCode Blend(const SGClosure *closure, double sign)
{
  const SGSpace inner = closure->inner.space, outer = closure->outer.space;
  SGSweep sweep;
  void *storage;
  SGArray array;

  PetscFunctionBegin;
  PetscCall(SGArrayOpen(outer->increments, closure->whole, &array));
  for (PetscInt p = 0; p < outer->dim; p++) {
    const double weight[] = {sign * SGIsFreed(inner, outer, p, 0), sign * SGIsFreed(inner, outer, p, 1)};

    if (weight[0] == 0 && weight[1] == 0) continue;
    PetscCall(outer->axis[p]->kind->createBlend(outer->axis[p], weight, &sweep, &storage));
    PetscCall(SGSweepPoles(outer->increments, p, &sweep, &array));
    PetscCall(PetscFree(storage));
  }
  PetscCall(SGArrayClose(outer->increments, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FromSurpluses(const SGClosure *closure, Vec whole)
{
  PetscScalar *local;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(whole, &local));
  PetscCall(SGSpaceConvert(closure->outer.space, SG_SURPLUSES, closure->outer.basis, closure->whole, local));
  PetscCall(VecRestoreArrayWrite(whole, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With linear functions for its half hats, the blend is the part of any interpolant that is not in the interior. */
static PetscErrorCode Extend(const SGClosure *closure, Vec whole)
{
  PetscFunctionBegin;
  PetscCall(SGSpaceConvert(closure->outer.space, SG_VALUES, SG_SURPLUSES, closure->whole, closure->whole));
  PetscCall(Blend(closure, -1));
  PetscCall(PetscArrayzero(closure->interior, closure->layout[0]->localSize));
  PetscCall(SGClosureMerge(closure, MPI_REPLACE));
  PetscCall(Blend(closure, 1));
  PetscCall(FromSurpluses(closure, whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGInterpolateBoundary(DM dm, DMSGFunction *g, void *ctx, Vec whole)
{
  SGClosure closure;
  Boundary boundary = {&closure, {dm, g, ctx}, NULL};
  DM outer;

  PetscFunctionBegin;
  SGBeginChecks(dm, whole);
  PetscCall(SGGetClosure(dm, whole, &outer));
  SGCheckPointer(g);
  SGEndChecks();
  PetscCall(SGClosureOpen(dm, whole, SG_SURPLUSES, &closure));
  PetscCall(PetscMalloc1((size_t)SG_QUADRATURE_BATCH * dm->dim, &boundary.x));
  const PetscErrorCode code = SGSampleOnBox(closure.outer.space, CallOnBoundary, &boundary, closure.whole);
  PetscCall(PetscFree(boundary.x));
  if (!code) PetscCall(Extend(&closure, whole));
  PetscCall(SGClosureClose(&closure));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGAddInterior(DM dm, Vec u, Vec whole)
{
  SGClosure closure;
  DM outer;

  PetscFunctionBegin;
  SGBeginChecks(dm, u, whole);
  PetscCall(DMSGGetDiscretisation(dm, &closure.inner));
  SGCheckVector(closure.inner.layout, u);
  PetscCall(SGGetClosure(dm, whole, &outer));
  SGEndChecks();
  PetscCall(SGClosureOpen(dm, whole, SG_SURPLUSES, &closure));
  PetscCall(SGGetCoefficients(&closure.inner, u, SG_SURPLUSES, closure.interior));
  PetscCall(SGGetCoefficients(&closure.outer, whole, SG_SURPLUSES, closure.whole));
  PetscCall(SGClosureMerge(&closure, MPI_SUM));
  PetscCall(FromSurpluses(&closure, whole));
  PetscCall(SGClosureClose(&closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}
