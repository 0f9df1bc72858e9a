/* The preconditioner types sgcombi and sgmodel. */
#include "pc/combi/combi.h"
#include "pc/sizes.h"
#include "pc/tolerance.h"
#include <petsc/private/kspimpl.h>

const char *const SGFactorSolverNames[] = {"auto", "cholesky", "vcycle", "PCSGCombiFactorSolver", "PCSG_COMBI_", NULL};

/* The components and their solvers, with the user's changes, survive as long as they suit the matrix. */
static PetscErrorCode KeepIfSuitable(PC_SGCombi *combi, DM dm, SGComponentSolver solver)
{
  PetscFunctionBegin;
  if ((combi->placement || combi->ksp) && combi->dm == dm && combi->solver == solver)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(SGCombiDestroyComponents(combi));
  combi->dm = dm;
  combi->solver = solver;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Symmetric and definite, and each term differs from one product in one direction at most. */
static PetscBool IsKroneckerSum(const Mat_SGOperator *op)
{
  SGForEachTerm (t, &op->list)
    if (t->term->value) return PETSC_FALSE;
  return op->on.space->orthogonal;
}

static PetscErrorCode TakeSnapshot(PC pc)
{
  PC_SGCombi *combi = pc->data;
  Mat_SGOperator *op;

  PetscFunctionBegin;
  PetscCall(SGOperatorGet(pc->pmat, &op));
  PetscCheck(op->shift == 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "PC %s cannot follow MatShift(), which is no bilinear form; add a multiple of the mass matrix instead",
             ((PetscObject)pc)->type_name);
  PetscCall(SGOperatorPrepare(op, PETSC_TRUE));
  if (op->dm != combi->dm && !(combi->mesh && op->on.space->fields)) PetscCall(SGCombiDestroyComponents(combi));
  combi->snapshot = (Mat_SGOperator){.dm = op->dm, .on = op->on, .constant = op->constant};
  PetscCall(SGTermListCombine(1, &op->list, 1, &combi->snapshot.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnSpace(PC pc)
{
  PC_SGCombi *combi = pc->data;
  const Mat_SGOperator *op = &combi->snapshot;

  PetscFunctionBegin;
  combi->pending = PETSC_FALSE;
  PetscCall(SGCombiDestroyForm(combi));
  PetscCall(SGCombiSetForm(pc, op));
  PetscCheck(combi->form.count, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONGSTATE,
             "PC sgcombi needs a bilinear form, and the sgoperator's is zero; set its coefficients");
  if (op->on.space->fields) {
    PetscCall(SGMeshPCSetUpFields(pc, op->dm, &combi->form, combi->factorSolver, combi->factorTolerance, &combi->mesh));
    PetscCall(SGCombiDestroyForm(combi));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KeepIfSuitable(combi, op->dm,
                           combi->form.count == 1 && !combi->sum.pattern.space ? SG_PRODUCT_SOLVER
                           : IsKroneckerSum(op)                                ? SG_SUM_SOLVER
                                                                               : SG_KRYLOV_SOLVER));
  /* On a mesh this is collective, and the placement of products reads the matrices. */
  SGForEachTerm (t, &combi->form)
    for (PetscInt p = 0; p < op->dm->dim && (combi->form.count == 1 || !op->on.space->orthogonal); p++)
      PetscCall(SGFactorAssemble(t->term->value[p]));
  combi->on = op->on;
  PetscCall(SGSpaceGetLayout(op->on.space, SG_GENSYS, &combi->gensys));
  if (!combi->placement) PetscCall(SGCombiCreateComponents(pc));
  PetscCall(SGCombiSetOperators(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnGrid(PC pc)
{
  SGKronecker *kronecker;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(pc->pmat, &kronecker));
  for (PetscInt p = 0; p < kronecker->dim; p++)
    PetscCheck(kronecker->rows[p] == kronecker->columns[p], PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_SIZ,
               "Factor %" PetscInt_FMT " is not square, so PC sgcombi cannot invert it; use -pc_type none", p);
  PetscCall(KeepIfSuitable(pc->data, NULL, kronecker->terms == 1 ? SG_PRODUCT_SOLVER : SG_KRYLOV_SOLVER));
  PetscCall(SGCombiSetUpSingle(pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Terms must go before their space. */
static PetscErrorCode ForgetMatrix(PC_SGCombi *combi)
{
  PetscFunctionBegin;
  combi->reaction = 0;
  combi->pending = PETSC_FALSE;
  PetscCall(SGCombiDestroyForm(combi));
  PetscCall(SGTermListDestroy(&combi->snapshot.list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_SGCombi(PC pc)
{
  PetscFunctionBegin;
  PetscCall(ForgetMatrix(pc->data));
  PetscCall(SGCombiDestroyComponents(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc would otherwise take the PC for current at the next solve. */
static PetscErrorCode ResetOnError(PC pc, PetscErrorCode code)
{
  PetscFunctionBegin;
  if (code) pc->setupcalled = PETSC_FALSE;
  if (code) PetscCall(PCReset_SGCombi(pc));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_SGCombi(PC pc)
{
  PetscBool sparse, grid;
  PC_SGCombi *combi = pc->data;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_OPERATOR, &sparse));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATSG_KRONECKER, &grid));
  if (combi->onlyModel) PetscCall(SGOperatorGetModel(pc->pmat, "PC " PCSG_MODEL, &(SGModel){.sign = 0}));
  PetscCheck(sparse || grid, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG,
             "PC sgcombi needs a matrix from a DMSG or an sgkronecker one, not one of type %s; for an assembled matrix "
             "use -pc_type sggensys",
             ((PetscObject)pc->pmat)->type_name);
  pc->failedreason = PC_NOERROR;
  PetscCall(ForgetMatrix(combi));
  if (sparse) PetscCall(ResetOnError(pc, TakeSnapshot(pc)));
  PetscCall(ResetOnError(pc, sparse ? SetUpOnSpace(pc) : SetUpOnGrid(pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCombiSetUse(PC pc, SGCombiUse use)
{
  PC_SGCombi *combi = pc->data;
  const PetscBool modelled = (PetscBool)(combi->sum.pattern.space != NULL);
  const PetscBool changed = (PetscBool)((use == SG_USE_ITERATING) != (combi->use == SG_USE_ITERATING));
  int asked = combi->userSolvers;

  PetscFunctionBegin;
  if (modelled)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &asked, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  combi->use = use;
  if (combi->pending || (modelled && asked) || (changed && (modelled || combi->reaction != 0)))
    PetscCall(ResetOnError(pc, SetUpOnSpace(pc)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCPreSolve_SGCombi(PC pc, KSP ksp, Vec b, Vec x)
{
  PetscBool once;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &once, KSPPREONLY, "none", ""));
  PetscCall(SGCombiSetUse(pc, once ? SG_USE_ONCE : SG_USE_ITERATING));
  PetscCall(SGSuspendDefaultTolerance(pc, ksp, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An indefinite matrix can have a component that is singular, or nearly, when it is not. The preconditioned residual
   then shows little else, so the true one must confirm a solve: it may lag by four digits, or by half of those asked.
 */
static PetscErrorCode PCPostSolve_SGCombi(PC pc, KSP ksp, Vec b, Vec x)
{
  const PC_SGCombi *combi = pc->data;
  PetscReal load, residual;
  Vec r;

  PetscFunctionBegin;
  PetscCall(SGRestoreDefaultTolerance(pc, ksp, b, x));
  const int relative = ksp->reason == KSP_CONVERGED_RTOL || (ksp->reason > 0 && ksp->abstol <= 1e-50);
  if (!relative || ksp->reason == KSP_CONVERGED_ITS || ksp->converged != KSPConvergedDefault ||
      combi->use != SG_USE_ITERATING || !combi->dm || !combi->on.space->orthogonal || pc->mat->nullsp ||
      pc->mat->transnullsp)
    PetscFunctionReturn(PETSC_SUCCESS);
  /* A symmetric model is definite, and one that leaves out the constants may not meet the load. */
  if (combi->onlyModel && (combi->constants[0] || SGTermListIsSymmetric(&combi->snapshot.list)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(b, &r));
  PetscCall((ksp->transpose_solve ? MatMultTranspose : MatMult)(pc->mat, x, r));
  PetscCall(VecAXPY(r, -1, b));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &load));
  PetscCall(VecDestroy(&r));
  if (load == 0 || residual <= fmax(1e4 * ksp->rtol, sqrt(ksp->rtol)) * load) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      PetscInfo(pc, "The true residual is %g of the load; use -pc_type sgprewavelet\n", (double)(residual / load)));
  ksp->reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_SGCombi(PC pc, Vec b, Vec x)
{
  return SGCombiApply(pc, PETSC_FALSE, b, x);
}

static PetscErrorCode PCApplyTranspose_SGCombi(PC pc, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(SGCheckTransposeSizes(pc, b, x));
  PetscCall(SGCombiApply(pc, PETSC_TRUE, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetFromOptions_SGCombi(PC pc, SGOptionItems PetscOptionsObject)
{
  const PC_SGCombi *combi = pc->data;
  PetscEnum solver = (PetscEnum)combi->factorSolver;
  PetscReal rtol = combi->factorTolerance;

  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Combination technique options");
  PetscCall(PetscOptionsEnum("-pc_sgcombi_factor_solver", "Solver for each factor of a Kronecker product",
                             "PCSGCombiSetFactorSolver", SGFactorSolverNames, solver, &solver, NULL));
  PetscCall(PetscOptionsReal("-pc_sgcombi_factor_rtol", "Relative accuracy of the V-cycle solver",
                             "PCSGCombiSetFactorSolver", rtol, &rtol, NULL));
  PetscOptionsHeadEnd();
  PetscCall(PCSGCombiSetFactorSolver(pc, (PCSGCombiFactorSolver)solver, rtol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_SGCombi(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_SGCombi(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode PCCreate_SGCombi(PC pc)
{
  PC_SGCombi *combi;

  PetscFunctionBegin;
  PetscCall(PetscNew(&combi));
  combi->factorTolerance = 1e-10;
  combi->group = MPI_COMM_NULL;
  pc->data = combi;
  pc->ops->setup = PCSetUp_SGCombi;
  pc->ops->apply = PCApply_SGCombi;
  pc->ops->applytranspose = PCApplyTranspose_SGCombi;
  pc->ops->presolve = PCPreSolve_SGCombi;
  pc->ops->postsolve = PCPostSolve_SGCombi;
  pc->ops->setfromoptions = PCSetFromOptions_SGCombi;
  pc->ops->view = PCView_SGCombi;
  pc->ops->reset = PCReset_SGCombi;
  pc->ops->destroy = PCDestroy_SGCombi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PETSC_INTERN PetscErrorCode PCCreate_SGModel(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCCreate_SGCombi(pc));
  PC_SGCombi *combi = pc->data;
  combi->onlyModel = PETSC_TRUE;
  combi->use = SG_USE_ITERATING;
  pc->ops->presolve = SGSuspendDefaultTolerance;
  pc->ops->setfromoptions = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
