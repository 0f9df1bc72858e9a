/* Gives each component its part of the form, and either a KSP or a direct solver. */
#include "pc/combi/combi.h"
#include "sys/memory.h"

/* Directions with a single node are only numbers, and go into the coefficients. One always stays. */
static PetscErrorCode CollectFactors(const SGTermList *form, const SGExtent extent[], const PetscInt level[],
                                     PetscScalar coefficient[], Mat factor[], PetscInt *kept)
{
  PetscInt next = 0;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < form->count; t++) {
    const SGTerm term = form->term[t].term;

    coefficient[t] = form->term[t].scale;
    *kept = 0;
    for (PetscInt p = term->dim - 1; p >= 0; p--) {
      PetscCall(SGFactorAssemble(term->value[p]));
      if (level[p] == 1 && extent[p].size[1] == 1 && (p || *kept)) coefficient[t] *= term->value[p]->coarsest;
      else {
        factor[next++] = term->value[p]->matrix[level[p]];
        (*kept)++;
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrix(const PC_SGCombi *combi, PetscInt k, PetscInt factors, PetscInt terms,
                                   const PetscScalar coefficient[], const Mat factor[], Mat *A)
{
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(combi->solution[k], &size));
  PetscCall(MatCreate(PetscObjectComm((PetscObject)combi->ksp[k]), A));
  PetscCall(MatSetSizes(*A, size, size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*A, MATSG_KRONECKER));
  PetscCall(SGKroneckerSetTerms(*A, factors, terms, coefficient, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the component's KSP if it has none, and gives it the form. */
static PetscErrorCode SetSolver(PC pc, PetscInt k)
{
  PC_SGCombi *combi = pc->data;
  const SGTermList *form = &combi->form;
  PetscInt level[SG_MAX_DIM], factors = 0;
  PetscScalar *coefficient;
  Mat *factor, A;

  PetscFunctionBegin;
  PetscCall(SGCombiProvideSolution(combi, k));
  if (!combi->rhs[k]) PetscCall(SGCombiCreateVector(combi, k, combi->right, &combi->rhs[k]));
  if (!combi->ksp[k])
    PetscCall(SGCombiCreateSolver(pc, SGIsSharedComponent(combi, k) ? combi->group : PETSC_COMM_SELF, &combi->ksp[k]));
  PetscCall(PetscMalloc2(form->count, &coefficient, form->count * combi->on.space->dim, &factor));
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  PetscCall(CollectFactors(form, combi->gensys->partition->extent, level, coefficient, factor, &factors));
  PetscCall(CreateMatrix(combi, k, factors, form->count, coefficient, factor, &A));
  PetscCall(SGCombiSetSolverMatrix(pc, combi->ksp[k], A));
  PetscCall(MatDestroy(&A));
  PetscCall(PetscFree2(coefficient, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiProvideSolvers(PC pc)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  combi->userSolvers = PETSC_TRUE;
  for (PetscInt k = 0; k < combi->count; k++)
    if (!combi->ksp[k]) PetscCall(SetSolver(pc, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A Krylov method makes up for an inaccurate component, unless that may be singular. */
static PetscErrorCode AddDirect(PC_SGCombi *combi, PetscInt k, PetscBool transpose, PetscBool *added)
{
  const PetscBool careful =
      (PetscBool)(!combi->onlyModel && (combi->use == SG_USE_ONCE || !combi->snapshot.list.count));
  PetscInt level[SG_MAX_DIM];

  *added = PETSC_TRUE;
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  return SGDirectAdd(combi->direct[transpose], k, level, careful && !transpose ? added : NULL);
}

PetscErrorCode SGCombiProvideDirect(PC pc, PetscBool transpose)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  if (combi->direct[transpose] || !combi->sum.pattern.space) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGDirectCreate(&combi->sum, transpose, combi->count, &combi->direct[transpose]));
  for (PetscInt k = 0; k < combi->count; k++) {
    PetscBool added = PETSC_TRUE;

    if (!combi->ksp[k]) PetscCall(AddDirect(combi, k, transpose, &added));
    if (!added) PetscCall(SetSolver(pc, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsSolver(const PC_SGCombi *combi, PetscInt k)
{
  PetscInt level[SG_MAX_DIM];

  if (SGIsSharedComponent(combi, k) || combi->userSolvers) return PETSC_TRUE;
  if (!combi->sum.pattern.space) return (PetscBool)!combi->pending;
  if (combi->onlyModel) return PETSC_FALSE;
  SGLevelSetGetLevels(combi->gensys->set, combi->block[k], level);
  return (PetscBool)!SGSolvesDirectly(&combi->choice, &combi->sum.pattern, level, combi->stalls);
}

PetscErrorCode SGCombiReplaceSolver(PC_SGCombi *combi, PetscInt k)
{
  PetscBool added = PETSC_FALSE;

  PetscFunctionBegin;
  combi->stalls = PETSC_TRUE;
  if (!NeedsSolver(combi, k)) PetscCall(AddDirect(combi, k, PETSC_FALSE, &added));
  if (added && combi->direct[1]) PetscCall(AddDirect(combi, k, PETSC_TRUE, &added));
  if (added) PetscCall(KSPDestroy(&combi->ksp[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOperators(PC pc, const PetscBool needed[], double bytes)
{
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < combi->count; k++) PetscCall(needed[k] ? SetSolver(pc, k) : KSPDestroy(&combi->ksp[k]));
  PetscCall(SGCombiProvideDirect(pc, PETSC_FALSE));
  PetscCall(SGInversesSetUp(combi->gensys->comm, &combi->inverses, combi->factorSolver, combi->factorTolerance, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetOperators(PC pc)
{
  PC_SGCombi *combi = pc->data;
  PetscInt solvers = 0;
  PetscBool *needed;
  double bytes;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(combi->gensys->comm, &bytes));
  PetscCall(SGInversesDestroy(&combi->inverses));
  PetscCall(PetscMalloc1(combi->count, &needed));
  for (PetscInt k = 0; k < combi->count; k++) solvers += needed[k] = NeedsSolver(combi, k);
  PetscErrorCode code = SGCombiCheckMemory(combi, solvers, 0);
  if (!code) code = SGShareErrorCode(combi->gensys->comm, SetOperators(pc, needed, bytes));
  PetscCall(PetscFree(needed));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetUpSingle(PC pc)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PC_SGCombi *combi = pc->data;
  double bytes;

  PetscFunctionBegin;
  if (!combi->ksp) {
    PetscCall(SGCombiAllocate(combi, 1));
    PetscCall(SGCombiCreateSolver(pc, comm, &combi->ksp[0]));
  }
  PetscCall(SGMemoryPerRank(comm, &bytes));
  PetscCall(SGInversesDestroy(&combi->inverses));
  PetscCall(SGCombiSetSolverMatrix(pc, combi->ksp[0], pc->pmat));
  SGCallAll(comm, SGInversesSetUp(comm, &combi->inverses, combi->factorSolver, combi->factorTolerance, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
