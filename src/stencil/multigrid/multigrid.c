#include "stencil/multigrid/multigrid.h"
#include "stencil/multigrid/storage/balance.h"
#include <float.h>
#if defined(__SSE2__)
  #include <xmmintrin.h>
#endif

/* A row sum below this share of the diagonal is the rounding error of a zero. */
static const double negligibleSum = 1e-14;

/* A triangular solve spreads a point load as a geometric series, and many processors are a hundred times slower on its
   subnormal tail. Returns the mode to restore. */
static unsigned FlushSubnormals(void)
{
#if defined(__SSE2__)
  const unsigned mode = _mm_getcsr();

  _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
  return mode;
#else
  return 0;
#endif
}

static void RestoreSubnormals(PETSC_UNUSED unsigned mode)
{
#if defined(__SSE2__)
  _mm_setcsr(mode);
#endif
}

PetscBool SGStencilMultigridTakes(const SGStencil *stencil)
{
  PetscBool takes = stencil->compact && stencil->grid->dim <= 3 ? PETSC_TRUE : PETSC_FALSE;

  for (PetscInt p = 0; p < stencil->grid->dim; p++)
    if (stencil->reach[p] > 1) takes = PETSC_FALSE;
  return takes;
}

/* Finds each neighbour's slot, or leaves 0, and the neighbours that any rank has. Collective. */
static PetscErrorCode FindNeighbours(const SGStencil *stencil, const SGPlacement *placement, PetscInt slot[SG_BOX],
                                     unsigned *neighbours)
{
  PetscFunctionBegin;
  *neighbours = 0;
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < stencil->slots; s++) {
    int n = SG_CENTRE;

    for (PetscInt p = 0; p < stencil->grid->dim; p++)
      n += stencil->offset[s][p] * SGNeighbourStride(placement->axis[p]);
    slot[n] = s;
    *neighbours |= 1U << n | 1U << (SG_BOX - 1 - n);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, neighbours, 1, MPI_UNSIGNED, MPI_BOR, stencil->local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SG_SIMD_LOOP(SumRows, (const SGStencil *stencil, PetscInt length, double sum[]), (stencil, length, sum))
{
  const double *centre = stencil->value[SG_SLOT_CENTRE];

  for (PetscInt i = 0; i < length; i++) sum[i] = centre[i];
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < stencil->slots; s++)
    for (PetscInt i = 0; i < length; i++) sum[i] += stencil->value[s][i];
  for (PetscInt i = 0; i < length; i++) sum[i] = fabs(sum[i]) > negligibleSum * fabs(centre[i]) ? sum[i] : 0;
}

static PetscErrorCode ReadRows(const SGStencil *stencil, const PetscInt slot[SG_BOX], const SGStencilMultigrid *mg,
                               const SGLinks *A)
{
  static const double zeros[SG_RUN_LENGTH];
  const SGPlacement *placement = &mg->placement;
  const SGNodeRange *range = placement->range, *end = range + placement->ranges;
  double sum[SG_RUN_LENGTH];
  const double *source[SG_BOX] = {sum};
  float *target[SG_BOX] = {A->sum}, *remote;
  const size_t remoteNodes = placement->remoteNodes;
  int arrays = 1;

  PetscFunctionBegin;
  for (int n = 0; n < SG_BOX; n++) {
    if (!SGLinksStores(A, n)) continue;
    source[arrays] = slot[n] ? stencil->value[slot[n]] : zeros;
    target[arrays++] = A->link[n];
  }
  PetscCall(PetscMalloc1(arrays * remoteNodes + 1, &remote));
  for (SGRun run = {0}; SGGridNextRun(stencil->grid, &stencil->grid->whole, &run);) {
    SGStencilRead(stencil, mg->field, &run, NULL);
    SumRows(stencil, run.length, sum);
    for (; range < end && range->node < run.node + run.length; range++)
      for (int a = 0; a < arrays; a++)
        SGPlacementPut(placement, range, 1, mg->scale, source[a] + (range->node - run.node), 1, target[a],
                       remote + a * remoteNodes);
  }
  for (int a = 0; a < arrays; a++) PetscCall(SGPlacementSend(placement, 1, remote + a * remoteNodes, target[a]));
  PetscCall(PetscFree(remote));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A power of two that brings a number near 1, and so changes no digit. */
static double Normaliser(double typical)
{
  return copysign(ldexp(1, PetscMin(-ilogb(typical), DBL_MAX_EXP - 1)), typical);
}

/* Reads the stencil into the finest level, and surveys it. "uncut" is for a placement that is yet to be made. */
static PetscErrorCode MakeFinest(const SGStencil *stencil, int uncut, SGStencilMultigrid *mg)
{
  const PetscBool symmetric = stencil->symmetric[mg->field];
  PetscInt slot[SG_BOX] = {0};
  unsigned neighbours;

  PetscFunctionBegin;
  if (!mg->placement.step)
    PetscCall(SGPlacementCreate(stencil->local->comm, stencil->grid, stencil->periodic, uncut, &mg->placement));
  PetscCall(FindNeighbours(stencil, &mg->placement, slot, &neighbours));
  if (mg->finest && (neighbours != mg->finest->A.neighbours || symmetric != mg->finest->A.symmetric))
    PetscCall(SGStencilLevelDestroy(&mg->finest));
  if (!mg->finest) PetscCall(SGStencilLevelCreate(&mg->placement.slab, &mg->finest));
  PetscCheck(mg->finest, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The finest level is missing");
  PetscCall(SGStencilLevelSetPrecision(mg->finest, PETSC_FALSE));
  PetscCall(SGLinksCreate(&mg->finest->slab, neighbours, symmetric, &mg->finest->A));
  PetscCall(ReadRows(stencil, slot, mg, &mg->finest->A));
  PetscCall(SGLinksAssemble(&mg->finest->A));
  PetscCall(SGLinksBalance(&mg->finest->A, &mg->rowScale));
  PetscCall(SGStencilLevelSurvey(mg->finest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilMultigridRead(const SGStencil *stencil, PetscInt field, double diagonal, SGStencilMultigrid *mg)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < stencil->grid->dim && mg->finest; p++)
    if (stencil->periodic[p] != mg->placement.slab.periodic[mg->placement.axis[p]])
      PetscCall(SGStencilMultigridReset(mg));
  mg->field = field;
  mg->fields = stencil->grid->fields;
  mg->scale = Normaliser(diagonal);
  PetscCall(MakeFinest(stencil, -1, mg));
  const int cut = mg->placement.axis[2] == 2 ? 2 : mg->placement.axis[1] == 2 ? 1 : 0;
  if (mg->placement.slab.ranks > 1 && SGStencilLevelLayers(mg->finest) == 2 && mg->placement.uncut != cut) {
    PetscCall(SGStencilMultigridReset(mg));
    PetscCall(MakeFinest(stencil, cut, mg));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilMultigridSetUp(const SGStencilMultigrid *mg)
{
  const unsigned mode = FlushSubnormals();
  const PetscErrorCode error = SGStencilLevelSetUp(mg->finest);

  RestoreSubnormals(mode);
  return error;
}

PetscErrorCode SGStencilMultigridReset(SGStencilMultigrid *mg)
{
  PetscFunctionBegin;
  PetscCall(SGStencilLevelDestroy(&mg->finest));
  PetscCall(SGSlabArraysDestroy(&mg->rowScale));
  PetscCall(SGPlacementDestroy(&mg->placement));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilMultigridApply(const SGStencilMultigrid *mg, PetscBool transpose, PetscBool linear, double norm,
                                       const PetscScalar x[], PetscScalar y[])
{
  const double scale = Normaliser(norm);

  PetscFunctionBegin;
  PetscCall(SGStencilLevelSetPrecision(mg->finest, linear));
  const int words = mg->finest->slab.words;
  PetscCall(SGPlacementLoad(&mg->placement, words, scale, x ? x + mg->field : NULL, mg->fields, mg->finest->b));
  if (!transpose) SGBalanceVector(&mg->finest->slab, &mg->rowScale, mg->finest->b);
  const unsigned mode = FlushSubnormals();
  const PetscErrorCode error = SGStencilLevelCycle(mg->finest, transpose);
  RestoreSubnormals(mode);
  PetscCall(error);
  if (transpose) SGBalanceVector(&mg->finest->slab, &mg->rowScale, mg->finest->x);
  PetscCall(
      SGPlacementStore(&mg->placement, words, mg->scale / scale, mg->finest->x, mg->fields, y ? y + mg->field : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGStencilMultigridTry(const SGStencilMultigrid *mg, PetscBool conjugate, PetscInt *steps)
{
  const unsigned mode = FlushSubnormals();
  const PetscErrorCode error = SGStencilLevelTry(mg->finest, conjugate, steps);

  RestoreSubnormals(mode);
  return error;
}

PetscErrorCode SGStencilMultigridView(const SGStencilMultigrid *mg, PetscInt dim, PetscViewer viewer)
{
  PetscInt size[3];
  char sizes[128];

  PetscFunctionBegin;
  for (const SGStencilLevel *l = mg->finest; l; l = l->coarser) {
    if (!l->smoother.A && l->step != SG_STEP_SOLVE) continue;
    for (PetscInt p = 0; p < dim; p++) size[p] = l->slab.size[mg->placement.axis[p]];
    PetscCall(SGFormatSizes(dim, size, sizes, sizeof sizes));
    if (!l->smoother.A) PetscCall(PetscViewerASCIIPrintf(viewer, "%s, solved by LU\n", sizes));
    else
      PetscCall(PetscViewerASCIIPrintf(viewer, "%s, %d points, on %" PetscInt_FMT " rank%s\n", sizes,
                                       __builtin_popcount(l->A.neighbours) + 1, l->slab.ranks,
                                       l->slab.ranks > 1 ? "s" : ""));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
