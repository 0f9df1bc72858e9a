/* The set-up of a point form. */
#include "form/general/point_form.h"
#include "simd/stream.h"
#include "sys/check.h"
#include "sys/memory.h"

static void FindPasses(SGPointForm form)
{
  PetscBool own[SG_MAX_DIM], other[SG_MAX_DIM];

  for (PetscInt s = 0; s < form->integrand.summands; s++) {
    SGChooseSlopes(form, s, own);
    for (form->pass[s] = 0;; form->pass[s]++) {
      SGChooseSlopes(form, form->pass[s], other);
      if (!memcmp(own, other, (size_t)form->space->dim * sizeof *own)) break;
    }
  }
}

/* Counts in doubles, which cannot overflow: the copies, the most room of a share, and the points. */
static PetscErrorCode ListShares(const SGGrids *grids, SGPointForm form, double *copies, double *most, double *total)
{
  const SGLayout gensys = grids->gensys;
  const SGLine *line[SG_MAX_DIM];
  SGShape shape;

  PetscFunctionBegin;
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    SGGridShare share = {.block = piece->block, .offset = (PetscInt)*copies};
    double points = 1, room = 1;

    if (grids->coefficient[piece->block] == 0) continue;
    PetscCall(SGGridsGetLines(grids, piece->block, line));
    SGGetShape(gensys->partition, piece->block, &shape);
    for (PetscInt k = 0; k < shape.count; k++) {
      PetscInt count = line[shape.direction[k]]->points;

      if (k + 1 == shape.count) {
        SGGridsWindow(grids, piece, count, share.window);
        count = share.window[1] - share.window[0];
      }
      points *= (double)count;
      room *= (double)PetscMax(count, shape.size[k]);
    }
    if (points == 0) continue;
    share.points = (size_t)fmin(points, (double)PETSC_MAX_INT / 2);
    form->share[form->shares++] = share;
    *copies += (double)SGBlockSize(gensys->partition, piece->block);
    *most = fmax(*most, room);
    *total += points;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode PlanShares(const SGGrids *grids, SGPointForm form)
{
  const char remedy[] = "lower the level, use more ranks, or state the coefficient as a sum of products";
  const SGLayout gensys = grids->gensys;
  double copies = 0, room = 1, points = 0;
  SGPiece *wanted;

  PetscFunctionBegin;
  SGCallAll(gensys->comm, ListShares(grids, form, &copies, &room, &points));
  SGCheckAll(room < (double)PETSC_MAX_INT / 2, gensys->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "One grid of a general coefficient has %.3g points on a rank, too many for PetscInt; %s", room, remedy);
  PetscCall(SGCheckMemory(gensys->comm,
                          (points * (double)form->integrand.summands + 2 * (copies + room)) * sizeof(PetscScalar),
                          "A term with a general coefficient", remedy));
  form->copies = (PetscInt)copies;
  form->room = (size_t)room + SG_MAX_LANES;
  PetscCall(PetscMalloc1(form->shares, &wanted));
  for (PetscInt k = 0; k < form->shares; k++)
    wanted[k] =
        (SGPiece){form->share[k].block, 0, SGBlockSize(gensys->partition, form->share[k].block), form->share[k].offset};
  PetscCall(SGLayoutCreateExchange(gensys, form->shares, wanted, &form->exchange));
  PetscCall(PetscFree(wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IntegrateShares(const SGGrids *grids, SGPointForm form)
{
  const SGPiece *piece = grids->gensys->piece;
  SGGridIntegrals integrals;

  PetscFunctionBegin;
  for (SGGridShare *share = form->share; share < form->share + form->shares; share++) {
    while (piece->block != share->block) piece++;
    PetscCall(SGGridsIntegrate(grids, piece, &integrals));
    share->weight = integrals.value;
    for (PetscInt s = 0; s < form->integrand.summands; s++, integrals.value += share->points)
      SGScaleInto((PetscInt)share->points, grids->coefficient[share->block], integrals.value, integrals.value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointFormCreate(SGSpace space, SGIntegrand *integrand, SGPointForm *result)
{
  SGPointForm form;
  SGLayout gensys;
  SGGrids grids;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, SG_GENSYS, &gensys));
  PetscCall(PetscNew(&form));
  *result = form;
  *form = (struct _n_SGPointForm){
      .space = space,
      .integrand = *integrand,
      .tables = {.space = space, .integrand = &form->integrand, .integrals = SG_INTEGRATE_FUNCTIONS}};
  PetscCall(PetscMalloc3(integrand->summands, &form->integrand.summand, integrand->summands, &form->pass,
                         gensys->pieces, &form->share));
  PetscCall(PetscArraycpy(form->integrand.summand, integrand->summand, integrand->summands));
  PetscCall(SGSlopesCreate(space, &form->slopes));
  PetscCall(SGPointTablesSetUp(&form->tables));
  FindPasses(form);
  PetscCall(SGGridsOpen(space, integrand, SG_INTEGRATE_PAIRS, SG_GENSYS, &grids));
  PetscErrorCode code = PlanShares(&grids, form);
  if (!code) code = SGShareErrorCode(space->comm, IntegrateShares(&grids, form));
  PetscCall(SGGridsClose(&grids));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointFormDestroy(SGPointForm *handle)
{
  SGPointForm form = *handle;

  PetscFunctionBegin;
  if (!form) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < form->shares; k++) PetscCall(PetscFree(form->share[k].weight));
  PetscCall(SGExchangeDestroy(&form->exchange));
  PetscCall(SGPointTablesDestroy(&form->tables));
  PetscCall(SGSlopesDestroy(&form->slopes));
  PetscCall(PetscFree3(form->integrand.summand, form->pass, form->share));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
