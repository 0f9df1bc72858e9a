#include "check.h"

/* A product with the matrix sums many rounded terms, so its error is some multiple of that of rounding u alone. */
static const PetscReal roundingMargin = 10;

/* A residual that rounding holds above this share of the load says too little about the solution. */
static const PetscReal worstResidual = 1e-3;

typedef struct {
  PetscReal load, residual; /* the norms of b and of b - A u */
  PetscReal rounding;       /* the residual that is left when u is right to the last digit */
} Norms;

/* Changes each entry of u at random in its last digit, and sees what the matrix makes of that. */
static PetscErrorCode MeasureRounding(Mat A, Vec u, PetscReal *rounding)
{
  PetscRandom random;
  Vec change, image;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &change));
  PetscCall(VecDuplicate(u, &image));
  PetscCall(PetscRandomCreate(PetscObjectComm((PetscObject)u), &random));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  PetscCall(VecSetRandom(change, random));
  PetscCall(VecPointwiseMult(change, change, u));
  PetscCall(MatMult(A, change, image));
  PetscCall(VecNorm(image, NORM_2, rounding));
  *rounding *= roundingMargin * PETSC_MACHINE_EPSILON;
  PetscCall(PetscRandomDestroy(&random));
  PetscCall(VecDestroy(&image));
  PetscCall(VecDestroy(&change));
  PetscFunctionReturn(0);
}

static PetscErrorCode Measure(KSP ksp, Vec u, Norms *norms)
{
  Vec b, residual;
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecNorm(b, NORM_2, &norms->load));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(MatResidual(A, b, u, residual));
  PetscCall(VecNorm(residual, NORM_2, &norms->residual));
  PetscCall(VecDestroy(&residual));
  PetscCall(MeasureRounding(A, u, &norms->rounding));
  PetscFunctionReturn(0);
}

static PetscBool AtRoundingLevel(Norms norms)
{
  return (PetscBool)(norms.residual <= norms.rounding && norms.residual <= worstResidual * norms.load);
}

/* The solution is so large that its rounding errors alone outweigh what the residual could show. */
static PetscBool LooksSingular(Norms norms)
{
  return (PetscBool)(norms.rounding > worstResidual * norms.load);
}

#if PETSC_VERSION_GE(3, 24, 0)
typedef PetscCtxDestroyFn Destructor;
#else
typedef PetscErrorCode Destructor(void *);
#endif

/* The solver's own convergence test, and the residuals that it has seen. */
typedef struct {
  PetscErrorCode (*test)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  Destructor *destroy;
  void *ctx;
  PetscReal first, earlier;
} Watch;

/* A look costs two products. So it is taken only at steps 1, 2, 4, 8 ... of a solve that has come far or run long: at
   step 1, which is all that a direct solver needs, and later if the residual has not fallen tenfold since the last. */
static PetscBool WorthALook(Watch *watch, PetscInt step, PetscReal norm)
{
  const PetscInt longRun = 128;
  const PetscReal earlier = watch->earlier;

  if (!step) watch->first = norm;
  if (!step || (step & (step - 1))) return PETSC_FALSE;
  watch->earlier = norm;
  return (PetscBool)((norm <= worstResidual * watch->first || step >= longRun) && (step == 1 || norm > earlier / 10));
}

static PetscErrorCode Converged(KSP ksp, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *ctx)
{
  Watch *watch = ctx;
  KSPNormType type;
  PetscInt limit;
  Norms norms;
  Vec b, u;

  PetscFunctionBeginUser;
  PetscCall(watch->test(ksp, step, norm, reason, watch->ctx));
  PetscCall(KSPGetNormType(ksp, &type));
  PetscCall(KSPGetTolerances(ksp, NULL, NULL, NULL, &limit));
  if (*reason || type == KSP_NORM_NONE || (!WorthALook(watch, step, norm) && step < limit)) PetscFunctionReturn(0);
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecDuplicate(b, &u));
  PetscCall(KSPBuildSolution(ksp, u, NULL));
  PetscCall(Measure(ksp, u, &norms));
  PetscCall(VecDestroy(&u));
  if (AtRoundingLevel(norms)) *reason = KSP_CONVERGED_ATOL;
  else if (step >= limit) *reason = KSP_DIVERGED_ITS; /* which GCR would call converged */
  else if (LooksSingular(norms) && norms.residual > worstResidual * norms.load) *reason = KSP_DIVERGED_BREAKDOWN;
  PetscFunctionReturn(0);
}

#if PETSC_VERSION_GE(3, 24, 0)
static PetscErrorCode DestroyWatch(void **ctx)
{
  Watch *watch = *ctx;
  void **inner = &watch->ctx;
#else
static PetscErrorCode DestroyWatch(void *ctx)
{
  Watch *watch = ctx;
  void *inner = watch->ctx;
#endif

  PetscFunctionBeginUser;
  if (watch->destroy) PetscCall(watch->destroy(inner));
  PetscCall(PetscFree(watch));
  PetscFunctionReturn(0);
}

PetscErrorCode AcceptRoundingLevel(KSP ksp)
{
  Watch *watch;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&watch));
  PetscCall(KSPGetAndClearConvergenceTest(ksp, &watch->test, &watch->ctx, &watch->destroy));
  PetscCall(KSPSetConvergenceTest(ksp, Converged, watch, (Destructor *)DestroyWatch));
  PetscFunctionReturn(0);
}

static const char *Advice(KSPConvergedReason reason, Norms norms)
{
  if (LooksSingular(norms)) return "the matrix is singular, or too nearly so for a residual to confirm a solution";
  if (reason == KSP_DIVERGED_ITS) return "raise -ksp_max_it, or choose another -pc_type";
  if (reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC)
    return "the matrix or the preconditioner is singular or indefinite; try -ksp_type gmres";
  return "look at it with -ksp_monitor_true_residual";
}

PetscErrorCode CheckSolve(KSP ksp)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)ksp);
  KSPConvergedReason reason;
  PetscReal size, rtol, atol;
  KSPNormType type;
  PetscInt steps;
  Norms norms;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &steps));
  PetscCall(KSPGetNormType(ksp, &type));
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, NULL, NULL));
  PetscCall(KSPGetSolution(ksp, &u));
  PetscCall(VecNorm(u, NORM_INFINITY, &size));
  PetscCheck(reason != KSP_DIVERGED_PC_FAILED, comm, PETSC_ERR_NOT_CONVERGED,
             "The solve ended with DIVERGED_PC_FAILED: the matrix is singular, or does not suit this -pc_type");
  PetscCheck(!PetscIsInfOrNanReal(size) && reason != KSP_DIVERGED_NANORINF, comm, PETSC_ERR_NOT_CONVERGED,
             "The solve ended with %s and numbers that are not finite: the matrix is singular, or the data overflow",
             KSPConvergedReasons[reason]);
  /* Over several steps, the residual that a method updates may drift from the true one. */
  if (reason > 0 && (type != KSP_NORM_UNPRECONDITIONED || steps < 2)) PetscFunctionReturn(0);
  PetscCall(Measure(ksp, u, &norms));
  if (AtRoundingLevel(norms) || (reason > 0 && norms.residual <= 10 * PetscMax(rtol * norms.load, atol)))
    PetscFunctionReturn(0);
  SETERRQ(comm, PETSC_ERR_NOT_CONVERGED,
          "The solve ended with %s after %" PetscInt_FMT " iterations, at a true relative residual of %.1e: %s",
          KSPConvergedReasons[reason], steps, (double)(norms.residual / norms.load), Advice(reason, norms));
}

static PetscErrorCode GetLinearReason(SNES snes, const char **words)
{
  KSPConvergedReason reason;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  *words = KSPConvergedReasons[reason];
  PetscFunctionReturn(0);
}

PetscErrorCode CheckNonlinearSolve(SNES snes)
{
  SNESConvergedReason reason;
  const char *linear;
  Norms norms = {.load = 1};
  Vec u, b, residual;
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(SNESGetConvergedReason(snes, &reason));
  if (reason > 0) PetscFunctionReturn(0);
  PetscCall(SNESGetSolution(snes, &u));
  PetscCall(SNESGetRhs(snes, &b));
  PetscCall(SNESGetFunction(snes, &residual, NULL, NULL));
  PetscCall(SNESGetJacobian(snes, NULL, &P, NULL, NULL));
  PetscCall(SNESComputeFunction(snes, u, residual));
  PetscCall(VecNorm(residual, NORM_2, &norms.residual));
  if (b) PetscCall(VecNorm(b, NORM_2, &norms.load));
  PetscCall(MeasureRounding(P, u, &norms.rounding));
  PetscCall(GetLinearReason(snes, &linear));
  PetscCheck(AtRoundingLevel(norms), PetscObjectComm((PetscObject)snes), PETSC_ERR_NOT_CONVERGED,
             "The nonlinear solve ended with %s at a relative residual of %.1e, and its last linear solve with %s; "
             "look at it with -snes_monitor",
             SNESConvergedReasons[reason], (double)(norms.residual / norms.load), linear);
  PetscFunctionReturn(0);
}

PetscErrorCode CheckTimeSteps(TS ts)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  TSConvergedReason reason;
  PetscReal time, size;
  const char *linear;
  SNES snes;
  Vec u;

  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(GetLinearReason(snes, &linear));
  PetscCheck(reason >= 0, comm, PETSC_ERR_NOT_CONVERGED,
             "The steps ended with %s at time %g, and their last linear solve with %s; look at it with -ksp_monitor",
             TSConvergedReasons[reason], (double)time, linear);
  PetscCall(TSGetSolution(ts, &u));
  PetscCall(VecNorm(u, NORM_2, &size));
  PetscCheck(!PetscIsInfOrNanReal(size), comm, PETSC_ERR_NOT_CONVERGED,
             "The solution is not finite at time %g; use an implicit -ts_type, or a smaller -ts_dt", (double)time);
  PetscFunctionReturn(0);
}
