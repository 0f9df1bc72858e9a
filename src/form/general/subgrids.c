/* The semi-orthogonal form keeps the coupling of blocks l and l' if max(l, l') is in the set: Hartmann and Pflaum, "A
   sparse grid discretization with variable coefficient in high dimensions". The combination coefficients c_t of the
   grids t >= max(l, l') add up to 1 in just that case, and to 0 otherwise. So the form is sum_t c_t Q_t^T A_t Q_t,
   where Q_t keeps the prewavelets up to t and A_t has that grid's stencils: one pass, where the paper takes 2^d.

   The same sum combines the grids' Gauss rules into a sparse rule for each entry, so the entries of coarse blocks
   converge with the level although no grid is fine in every direction. Loads are summed likewise. */
#include "form/general/subgrids.h"

#include "simd/stream.h"
#include "form/general/interaction.h"
#include "form/general/slopes.h"
#include "sys/check.h"

PetscErrorCode SGSubgridSpread(SGSpace space, const PetscScalar coefficients[], PetscScalar values[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(values, space->gensys->localSize));
  PetscCall(PetscSFReduceBegin(space->embedding, MPIU_SCALAR, coefficients, values, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(space->embedding, MPIU_SCALAR, coefficients, values, MPI_REPLACE));
  PetscCall(SGSpaceChange(space, space->gensys, SG_TO_SUBGRIDS, SG_PREWAVELET, PETSC_FALSE, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubgridCollect(SGSpace space, PetscScalar gridLoads[], PetscScalar loads[])
{
  PetscFunctionBegin;
  PetscCall(SGSpaceChange(space, space->gensys, SG_TO_SUBGRIDS, SG_PREWAVELET, PETSC_TRUE, gridLoads));
  PetscCall(PetscSFBcastBegin(space->embedding, MPIU_SCALAR, gridLoads, loads, MPI_SUM));
  PetscCall(PetscSFBcastEnd(space->embedding, MPIU_SCALAR, gridLoads, loads, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateLoads(const SGGrids *grids, PetscScalar gridLoads[])
{
  const SGLayout gensys = grids->gensys;

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(gridLoads, gensys->localSize));
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    SGGridIntegrals integrals;

    if (grids->coefficient[piece->block] == 0) continue;
    PetscCall(SGGridsIntegrate(grids, piece, &integrals));
    SGScaleInto(piece->size, grids->coefficient[piece->block], integrals.value + (piece->first - integrals.skipped),
                gridLoads + piece->offset);
    PetscCall(PetscFree(integrals.value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A side sees no level across it. Only the first has hierarchical hats there, and its grids resolve the side best. */
static void CollapseOntoSide(SGLevelSet set, PetscInt direction, PetscReal coefficient[])
{
  for (PetscInt b = set->blocks - 1; b >= 0; b--) {
    const SGRefinement *refinement = SGLevelSetRefinement(set, b, direction);

    if (!refinement) continue;
    coefficient[refinement->below] += coefficient[b];
    coefficient[b] = 0;
  }
}

/* Across a side, what the grids gave are the loads of hierarchical hats. This makes them those of prewavelets. */
static PetscErrorCode SpreadFromSide(SGSpace space, PetscInt direction, PetscScalar loads[])
{
  const SGSweep sweep = SGChangeSweep(space->axis[direction], SG_TO_HIERARCHICAL, SG_PREWAVELET, PETSC_TRUE);
  SGArray array;

  PetscFunctionBegin;
  PetscCall(SGArrayOpen(space->increments, loads, &array));
  PetscCall(SGSweepPoles(space->increments, direction, &sweep, &array));
  PetscCall(SGArrayClose(space->increments, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the directions of a derivative and of the side, and where f is not small on a Dirichlet side. Collective. */
static PetscErrorCode ChooseSlopes(SGSpace space, const SGSlopes *slopes, SGIntegrand *integrand, PetscBool chosen[])
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscBool inL2 = (PetscBool)(p != integrand->sideDirection);

    for (PetscInt s = 0; s < integrand->summands; s++) inL2 = integrand->summand[s].test == p ? PETSC_FALSE : inL2;
    if (inL2 && SGSlopesMatter(slopes, p)) PetscCall(SGIsSmallAtWalls(space, integrand, p, &inL2));
    chosen[p] = (PetscBool)(!inL2 && SGSlopesMatter(slopes, p));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumLoads(SGSpace space, const SGSlopes *slopes, SGIntegrand *integrand, PetscScalar loads[])
{
  const PetscInt side = integrand->sideDirection;
  const PetscBool collapse = (PetscBool)(side >= 0 && space->axis[side]->kind->hasStencils);
  PetscScalar *gridLoads;
  SGGrids grids;

  PetscFunctionBegin;
  PetscCall(SGGridsOpen(space, integrand, SG_INTEGRATE_FUNCTIONS, SG_GENSYS, &grids));
  if (collapse) CollapseOntoSide(space->set, side, grids.coefficient);
  PetscCall(SGLayoutBorrow(space->gensys, space->gensys->localSize, &gridLoads));
  PetscErrorCode code = ChooseSlopes(space, slopes, integrand, grids.bySlopes);
  if (!code) code = SGShareErrorCode(space->comm, IntegrateLoads(&grids, gridLoads));
  PetscCall(SGGridsClose(&grids));
  PetscCall(code);
  PetscCall(PetscArrayzero(loads, space->increments->localSize));
  PetscCall(SGSubgridCollect(space, gridLoads, loads));
  if (collapse) PetscCall(SpreadFromSide(space, side, loads));
  PetscCall(SGSlopesChange(space, slopes, grids.bySlopes, PETSC_TRUE, loads));
  PetscCall(SGLayoutGiveBack(space->gensys, &gridLoads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubgridLoads(SGSpace space, SGIntegrand *integrand, PetscScalar loads[])
{
  SGSlopes slopes;

  PetscFunctionBegin;
  PetscCall(SGSlopesCreate(space, &slopes));
  const PetscErrorCode code = SumLoads(space, &slopes, integrand, loads);
  PetscCall(SGSlopesDestroy(&slopes));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
