/* sggensys on a sparse grid.

   Type orthogonal is Griebel and Hullmann's P D^-1 G^-1 P^T. P projects each space of the generating system onto its
   prewavelets, so as a map of functions it is sgprewavelet's type mass (their section 5), which needs no generating
   system.

   Type bpx scales the hats of a few spaces by their diagonal entries: Griebel and Oswald, "On additive Schwarz
   preconditioners for sparse grid discretizations", Numer. Math. 66 (1994), (22) and (23'). For each m it takes the
   maximal spaces among those with no level above m (their remark 1): on a regular set, the finest and the isotropic.

   Algebraic axes have no prewavelets. There both types scale the whole generating system by its diagonal: Harbrecht
   and Zaspel, "On the algebraic construction of sparse multilevel approximations of elliptic tensor product problems".
 */
#include "pc/gensys/sparse.h"
#include "simd/stream.h"

struct _n_SGGenSysSparse {
  PC inner;   /* unless the type is bpx on orthogonal axes */
  Mat matrix; /* keeps the space alive */
  SGDiscretisation on;
  Vec scaling; /* of the generating system */
};

/* A block is left out if one above it has the same highest level. */
static void MarkDominated(SGLevelSet set, char dominated[])
{
  for (PetscInt b = 0; b < set->blocks; b++) {
    const SGRefinement *first = set->refinement + set->start[b], *last = set->refinement + set->start[b + 1];
    PetscInt highest = 1, count = 0;

    for (const SGRefinement *r = first; r < last; r++) highest = PetscMax(highest, r->level);
    for (const SGRefinement *r = first; r < last; r++) count += r->level == highest;
    for (const SGRefinement *r = first; r < last; r++)
      if (r->level < highest || count > 1) dominated[r->below] = 1;
  }
}

static PetscErrorCode SetUpBPX(const SGModel *model, SGGenSysSparse route)
{
  PetscScalar *scaling;
  SGLayout gensys;
  char *dominated;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(model->on.space, SG_GENSYS, &gensys));
  PetscCall(SGCreateVector(gensys, VECSTANDARD, &route->scaling));
  PetscCall(VecGetArrayWrite(route->scaling, &scaling));
  PetscCall(SGModelGetDiagonal(model, SG_GENSYS, scaling));
  SGPseudoInvert(gensys->localSize, scaling);
  PetscCall(PetscCalloc1(gensys->set->blocks, &dominated));
  MarkDominated(gensys->set, dominated);
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++)
    if (dominated[piece->block]) PetscCall(PetscArrayzero(scaling + piece->offset, piece->size));
  PetscCall(PetscFree(dominated));
  PetscCall(VecRestoreArrayWrite(route->scaling, &scaling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGenSysSparseSetUp(PC pc, PCSGGenSysType type, SGGenSysSparse *handle)
{
  Mat_SGOperator *op;
  SGModel model;
  Mat solved, A;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(pc, &solved, &A));
  PetscCall(SGOperatorGet(A, &op));
  const PetscBool orthogonal = op->on.space->orthogonal;
  if (orthogonal) PetscCall(SGOperatorGetModel(A, "PC " PCSG_GENSYS, &model));
  PetscCall(SGGenSysSparseDestroy(handle));
  PetscCall(PetscNew(handle));
  const SGGenSysSparse route = *handle;
  PetscCall(PetscObjectReference((PetscObject)A));
  route->matrix = A;
  route->on = op->on;
  if (orthogonal && type == PCSG_GENSYS_BPX) {
    PetscCall(SetUpBPX(&model, route));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PCCreate(op->on.space->comm, &route->inner));
  PetscCall(PCSetType(route->inner, orthogonal ? PCSG_PREWAVELET : PCJACOBI));
  if (orthogonal) PetscCall(PCSGPrewaveletSetType(route->inner, PCSG_PREWAVELET_MASS));
  PetscCall(PCSetOperators(route->inner, solved, A));
  PetscCall(PCSetUp(route->inner));
  PetscCall(PCSetReusePreconditioner(route->inner, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGenSysSparseApply(SGGenSysSparse route, Vec x, Vec y)
{
  const SGSpace space = route->on.space;
  const PetscScalar *in, *scaling;
  PetscScalar *out, *work;

  PetscFunctionBegin;
  if (route->inner) {
    PetscCall(PCApply(route->inner, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SGLayoutBorrow(space->gensys, space->gensys->localSize, &work));
  PetscCall(VecGetArrayRead(x, &in));
  PetscCall(SGSpaceConvertTranspose(space, SG_GENSYS, route->on.basis, in, work));
  PetscCall(VecRestoreArrayRead(x, &in));
  PetscCall(VecGetArrayRead(route->scaling, &scaling));
  SGMultiplyBy(space->gensys->localSize, scaling, work);
  PetscCall(VecRestoreArrayRead(route->scaling, &scaling));
  PetscCall(VecGetArrayWrite(y, &out));
  PetscCall(SGSpaceConvert(space, SG_GENSYS, route->on.basis, work, out));
  PetscCall(VecRestoreArrayWrite(y, &out));
  PetscCall(SGLayoutGiveBack(space->gensys, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGGenSysSparseDestroy(SGGenSysSparse *route)
{
  PetscFunctionBegin;
  if (!*route) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCDestroy(&(*route)->inner));
  PetscCall(VecDestroy(&(*route)->scaling));
  PetscCall(MatDestroy(&(*route)->matrix));
  PetscCall(PetscFree(*route));
  PetscFunctionReturn(PETSC_SUCCESS);
}
