/* No norm of the entries tells how well a fit preconditions, so a few steps of GMRES are run on a known solution. That
   is half noise and half the preconditioner applied to noise, so that it has rough and smooth parts alike. */
#include "pc/assembled/probe.h"
#include "sys/hash.h"
#include "sys/storage.h"

static const double wantedDigits = 8;

/* Eigenvalues near zero show only late in a solve. A matrix unlike a Laplacian may have them, so up to this size it is
   tried almost to the end. */
enum { LARGEST_TRIED_FULLY = 30000 };

typedef struct {
  const SGDirichlet *dirichlet;
  SGInnerSolve *solve;
  void *context;
  PetscBool thorough;
  Vec solution, error; /* NULL for a matrix like a Laplacian */
  double limit, start, estimate;
  PetscInt steps;
} Trial;

static PetscErrorCode Apply(PC pc, Vec x, Vec y)
{
  Trial *trial;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &trial));
  PetscCall(SGDirichletSolve(trial->dirichlet, trial->solve, trial->context, PETSC_FALSE, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Extrapolate(PetscInt steps, double digits)
{
  if (!isfinite(digits)) return PETSC_MAX_REAL;
  return digits > 1e-3 ? (double)steps * wantedDigits / fmin(digits, wantedDigits) : 1e6 * (1 - digits);
}

/* The residual hides the vectors that the preconditioner misses. If the error lags a digit behind it, the trial runs to
   the end, where they show. */
static PetscErrorCode StopIfSolved(KSP ksp, double digits, Trial *trial, KSPConvergedReason *reason)
{
  PetscReal error = 0;

  PetscFunctionBegin;
  if (trial->solution && !trial->thorough) {
    PetscCall(KSPBuildSolution(ksp, trial->error, NULL));
    PetscCall(VecAXPY(trial->error, -1, trial->solution));
    PetscCall(VecNorm(trial->error, NORM_2, &error));
  }
  if (digits < 7.5 && error > pow(10, 1 - digits)) trial->thorough = PETSC_TRUE;
  else *reason = KSP_CONVERGED_RTOL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A large first residual comes from a few large eigenvalues. Removing them is no progress on the solution, and a real
   solve would stop early because of them, so it counts against the estimate. GMRES speeds up as it goes, so it gets two
   steps of grace. */
static PetscErrorCode Judge(KSP ksp, PetscInt step, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  Trial *trial = context;

  PetscFunctionBegin;
  if (!step) trial->start = norm;
  const double digits = norm != 0 ? log10(fmin(trial->start, 1) / norm) : wantedDigits, penalty = trial->start / 3;
  trial->steps = step;
  trial->estimate = fmax(step ? Extrapolate(step, digits) : 0, penalty);
  *reason = KSP_CONVERGED_ITERATING;
  if (digits >= (trial->thorough ? 7.5 : trial->estimate < 16 ? 2.5 : 4))
    PetscCall(StopIfSolved(ksp, digits, trial, reason));
  if (*reason) PetscFunctionReturn(PETSC_SUCCESS);
  if (penalty > trial->limit) *reason = KSP_DIVERGED_DTOL;
  else if (step >= 4 && trial->estimate * (1 - 2 / (double)step) > trial->limit) *reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeNoise(const SGAssembled *assembled, Vec *noise)
{
  const SGLocalRows *local = &assembled->local;
  PetscScalar *entry;

  PetscFunctionBegin;
  PetscCall(SGCreateAlignedVector(local->comm, local->rows, local->size, noise));
  PetscCall(VecGetArrayWrite(*noise, &entry));
  for (PetscInt i = 0; i < local->rows; i++)
    entry[i] = assembled->fixed[i] ? 0 : SGHashToReal((uint64_t)local->first + i);
  PetscCall(VecRestoreArrayWrite(*noise, &entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In fields of very different units, a small error in one makes a large residual in another, which is no fault of the
   preconditioner. So each field of x gets the share that it has in the preconditioned matrix times x. */
static PetscErrorCode BalanceFields(PC pc, const SGLocalRows *local, PetscInt fields, Vec x, Vec work)
{
  PetscScalar *entry;
  double *share;
  Vec image;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(x, &image));
  PetscCall(PCApplyBAorAB(pc, PC_LEFT, x, image, work));
  PetscCall(PetscCalloc1(2 * fields, &share));
  for (PetscInt k = 0; k < 2; k++) {
    PetscCall(VecGetArray(k ? image : x, &entry));
    for (PetscInt i = 0; i < local->rows; i++) share[k * fields + i % fields] += entry[i] * entry[i];
    PetscCall(VecRestoreArray(k ? image : x, &entry));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, share, 2 * (int)fields, MPI_DOUBLE, MPI_SUM, local->comm));
  PetscCall(VecGetArray(x, &entry));
  for (PetscInt f = 0; f < fields; f++) {
    const double gain = sqrt(share[fields + f] / share[f]);

    for (PetscInt i = f; isfinite(gain) && gain > 1 && i < local->rows; i += fields) entry[i] *= gain;
  }
  PetscCall(VecRestoreArray(x, &entry));
  PetscCall(VecNormalize(x, NULL));
  PetscCall(PetscFree(share));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeSolution(PC pc, const SGLocalRows *local, Vec noise, Vec x)
{
  PetscInt fields;

  PetscFunctionBegin;
  PetscCall(Apply(pc, noise, x));
  PetscCall(VecNormalize(noise, NULL));
  PetscCall(VecNormalize(x, NULL));
  PetscCall(VecAXPBY(x, sqrt(0.5), sqrt(0.5), noise));
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  if (fields > 1) PetscCall(BalanceFields(pc, local, fields, x, noise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the preconditioner is too weak it hides the error from GMRES, so the true residual must have fallen too, in
   every row. Overwrites b and x. */
static PetscErrorCode ConfirmEstimate(Mat A, Vec b, Vec x, Trial *trial)
{
  PetscReal before, after;
  Vec residual;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(MatResidual(A, b, x, residual));
  PetscCall(MatGetDiagonal(A, x));
  PetscCall(VecPointwiseDivide(b, b, x));
  PetscCall(VecPointwiseDivide(residual, residual, x));
  PetscCall(VecNorm(b, NORM_INFINITY, &before));
  PetscCall(VecNorm(residual, NORM_INFINITY, &after));
  PetscCall(VecDestroy(&residual));
  if (after != 0) trial->estimate = fmax(trial->estimate, Extrapolate(trial->steps, log10(before / after) + 0.6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProbe(const SGAssembled *assembled, SGInnerSolve *solve, void *context, double limit,
                       double *iterations)
{
  const SGLocalRows *local = &assembled->local;
  const int thorough = !assembled->summary.laplacianLike && local->size <= LARGEST_TRIED_FULLY;
  Trial trial = {&assembled->dirichlet, solve, context, (PetscBool)thorough, NULL, NULL, limit, 1, PETSC_MAX_REAL, 0};
  KSP ksp;
  PC pc;
  Vec x, b;

  PetscFunctionBegin;
  PetscCall(KSPCreate(local->comm, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "sg_probe_"));
  PetscCall(KSPSetOperators(ksp, local->matrix, local->matrix));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(
      KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, assembled->summary.laplacianLike ? 29 : 100));
  PetscCall(KSPSetConvergenceTest(ksp, Judge, &trial, NULL));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, &trial));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(MakeNoise(assembled, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(MakeSolution(pc, local, b, x));
  if (!assembled->summary.laplacianLike) {
    PetscCall(VecDuplicate(x, &trial.solution));
    PetscCall(VecDuplicate(x, &trial.error));
    PetscCall(VecCopy(x, trial.solution));
  }
  PetscCall(MatMult(local->matrix, x, b));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&trial.solution));
  PetscCall(VecDestroy(&trial.error));
  PetscCall(ConfirmEstimate(local->matrix, b, x, &trial));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  *iterations = trial.estimate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unknowns in very different units can make one step look large, so the next must confirm it. */
PetscErrorCode SGProbeGain(const SGAssembled *assembled, SGInnerSolve *solve, void *context, double limit, double *gain)
{
  PetscReal norm;
  Vec x, b;

  PetscFunctionBegin;
  PetscCall(MakeNoise(assembled, &x));
  PetscCall(VecDuplicate(x, &b));
  PetscCall(VecNormalize(x, NULL));
  *gain = INFINITY;
  for (int step = 0; step < 2 && *gain > limit; step++) {
    PetscCall(MatMult(assembled->local.matrix, x, b));
    PetscCall(SGDirichletSolve(&assembled->dirichlet, solve, context, PETSC_FALSE, b, x));
    PetscCall(VecNorm(x, NORM_2, &norm));
    if (!isfinite(norm)) break;
    *gain = fmin(*gain, norm);
    if (norm > limit) PetscCall(VecScale(x, 1 / norm));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
