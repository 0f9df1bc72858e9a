/* Loads of products and of interpolants, on a box. */
#include "dm/integrand.h"

#include "space/helmholtz.h"
#include "space/table.h"
#include "simd/stream.h"

static PetscErrorCode AddProducts(SGUserFactor *g, const SGDiscretisation *on, PetscInt terms, SGTable *table,
                                  PetscScalar product[], PetscScalar b[])
{
  PetscFunctionBegin;
  for (g->index = 0; g->index < terms; g->index++) {
    for (g->direction = 0; g->direction < on->space->dim; g->direction++) {
      const SGAxis axis = on->space->axis[g->direction];

      PetscCall(axis->kind->load(axis, on->basis, on->space->set->top[g->direction], SGCallUserFactor, g,
                                 &on->layout->pool, table->level[g->direction][1]));
    }
    PetscCall(SGTableExpand(on->layout, table, SG_PRODUCT, 1, product));
    SGCombineInto(on->layout->localSize, 1, product, 1, b);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnmapped(DM dm)
{
  PetscFunctionBegin;
  PetscCheck(!SGIsMapped(dm), PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "This load is for a box, and the DMSG has a map; use DMSGAddLoad()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeProductLoad(DM dm, PetscInt terms, DMSGFactorFunction *f, void *ctx, Vec b)
{
  SGUserFactor integrand = {.f = f, .ctx = ctx};
  SGDiscretisation on;
  SGTable table;
  PetscScalar *product, *local;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(CheckUnmapped(dm));
  SGCheckPointer(f);
  SGCheckVector(on.layout, b);
  PetscCheck(terms >= 0, on.space->comm, PETSC_ERR_ARG_OUTOFRANGE, "The number of terms is negative; pass 0 or more");
  SGCheckSame(terms);
  SGEndChecks();

  PetscCall(SGTableCreate(on.layout, &table));
  PetscCall(VecZeroEntries(b));
  PetscCall(VecGetArray(b, &local));
  PetscCall(SGLayoutBorrow(on.layout, on.layout->localSize, &product));
  const PetscErrorCode code = AddProducts(&integrand, &on, terms, &table, product, local);
  PetscCall(SGLayoutGiveBack(on.layout, &product));
  PetscCall(VecRestoreArray(b, &local));
  PetscCall(SGTableDestroy(&table));
  SGCallAll(on.space->comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeInterpolatedLoad(DM dm, DMSGFunction *f, void *ctx, Vec b)
{
  const SGHelmholtz mass = {.lambda = 1};
  SGDiscretisation on;
  PetscScalar *local;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(CheckUnmapped(dm));
  SGCheckVector(on.layout, b);
  SGEndChecks();
  PetscCall(DMSGInterpolate(dm, f, ctx, b));
  PetscCall(VecGetArray(b, &local));
  PetscCall(SGHelmholtzApply(on.space, on.basis, &mass, local, local));
  PetscCall(VecRestoreArray(b, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}
