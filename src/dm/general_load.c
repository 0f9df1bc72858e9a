/* Loads of general functions, by the sparse quadrature of form/general/subgrids.h.

   That rule is coarse for the finest prewavelets, which does no harm as long as their mean is zero. Next to a Dirichlet
   side it is not, and where f does not vanish on the edges of the box the solution would lose an order there. So the
   loads are taken on the closure, whose prewavelets all have mean zero, in the dimensions where that is affordable.
   Polynomials gain likewise: the expansion of f converges fast in the closure's, whatever f is on the sides. */
#include "dm/closure.h"
#include "dm/integrand.h"
#include "simd/stream.h"
#include "form/general/subgrids.h"

PetscErrorCode SGAddLoads(const SGDiscretisation *on, SGBasis basis, PetscScalar scale, const PetscScalar loads[],
                          Vec b)
{
  PetscScalar *converted, *local;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(on->layout, on->layout->localSize, &converted));
  PetscCall(SGSpaceConvertTranspose(on->space, on->basis, basis, loads, converted));
  PetscCall(VecGetArray(b, &local));
  SGCombineInto(on->layout->localSize, scale, converted, 1, local);
  PetscCall(VecRestoreArray(b, &local));
  PetscCall(SGLayoutGiveBack(on->layout, &converted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDirectly(DM dm, PetscInt test, const SGCoefficient *f, Vec b)
{
  SGDiscretisation on;
  SGPullback integrand;
  PetscScalar *loads;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(SGLayoutBorrow(on.space->increments, on.space->increments->localSize, &loads));
  PetscCall(SGPullbackCreate(dm, test, DMSG_VALUE, f, &integrand));
  const PetscErrorCode code = SGSubgridLoads(on.space, &integrand.base, loads);
  PetscCall(SGPullbackDestroy(&integrand));
  if (!code) PetscCall(SGAddLoads(&on, SG_PREWAVELET, 1, loads, b));
  PetscCall(SGLayoutGiveBack(on.space->increments, &loads));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddInteriorLoads(DM dm, Vec whole, Vec b)
{
  const PetscScalar *local;
  SGClosure closure;

  PetscFunctionBegin;
  PetscCall(SGClosureOpen(dm, whole, SG_SURPLUSES, &closure));
  PetscCall(VecGetArrayRead(whole, &local));
  PetscCall(SGSpaceConvertTranspose(closure.outer.space, SG_SURPLUSES, closure.outer.basis, local, closure.whole));
  PetscCall(VecRestoreArrayRead(whole, &local));
  PetscCall(SGClosureSelect(&closure));
  PetscCall(SGAddLoads(&closure.inner, SG_SURPLUSES, 1, closure.interior, b));
  PetscCall(SGClosureClose(&closure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddThroughClosure(DM dm, PetscInt test, PetscBool freed[2][SG_MAX_DIM], const SGCoefficient *f,
                                        Vec b)
{
  DM closure;
  Vec whole;

  PetscFunctionBegin;
  PetscCall(DMSGCreatePartialClosure(dm, freed[0], freed[1], &closure));
  PetscCall(DMCreateGlobalVector(closure, &whole));
  const PetscErrorCode code = AddDirectly(closure, test, f, whole);
  if (!code) PetscCall(AddInteriorLoads(dm, whole, b));
  PetscCall(VecDestroy(&whole));
  PetscCall(DMDestroy(&closure));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGAddLoad(DM dm, PetscInt test, DMSGFunction *f, void *ctx, Vec b)
{
  const SGCoefficient function = {.function = f, .ctx = ctx};
  PetscBool freed[2][SG_MAX_DIM];
  PetscInt count = 0;
  SGDiscretisation on;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCheck(test != DMSG_GRADIENT, on.space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A load has no gradient to go with DMSG_GRADIENT; add one load for each direction");
  PetscCall(SGCheckOperand(on.space, test));
  SGCheckPointer(f);
  SGCheckVector(on.layout, b);
  SGCheckSame(test);
  SGEndChecks();
  /* With hats, a derivative's loads on the closure would hold boundary terms, which the interior then had to cancel. */
  for (PetscInt i = 0; i < 2 * dm->dim && dm->dim <= SG_FULL_RULE_DIM; i++) {
    const SGAxis axis = on.space->axis[i / 2];

    freed[i % 2][i / 2] =
        (PetscBool)(axis->interval.side[i % 2] == SG_SIDE_DIRICHLET && (test < 0 || !axis->kind->hasStencils));
    count += freed[i % 2][i / 2];
  }
  if (count) PetscCall(AddThroughClosure(dm, test, freed, &function, b));
  else PetscCall(AddDirectly(dm, test, &function, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
