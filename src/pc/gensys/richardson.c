/* Each application becomes as many steps of Chebyshev's iteration as gain a digit. Unlike an inner Krylov solve this is
   linear, and symmetric if the preconditioner is. Unlike PCApplyRichardson() it also serves a KSP with a monitor.
   Manteuffel, The Tchebychev iteration for nonsymmetric linear systems, Numer. Math. 28, 1977. */
#include "pc/gensys/richardson.h"
#include <petsc/private/pcimpl.h>

/* One cycle of GMRES. The margin on the largest eigenvalue is KSPCHEBYSHEV's. */
enum { MOST_STEPS = 30 };
static const double margin = 1.1, wantedReduction = 0.1;

static PetscErrorCode ApplyPlain(PC shell, Vec x, Vec y)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &pc));
  PetscCall(pc->ops->apply(pc, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The right-hand side is in the matrix's range, so a null space does not show. */
static PetscErrorCode EstimateEigenvalues(PC pc, PetscReal real[], PetscReal imaginary[], PetscInt *count)
{
  Vec x, b;
  KSP ksp;
  PC shell;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)pc), &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "sg_spectrum_"));
  PetscCall(KSPSetOperators(ksp, pc->pmat, pc->pmat));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPSetComputeEigenvalues(ksp, PETSC_TRUE));
  PetscCall(KSPSetTolerances(ksp, 1e-6, 0, PETSC_DEFAULT, MOST_STEPS - 1));
  PetscCall(KSPGetPC(ksp, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetContext(shell, pc));
  PetscCall(PCShellSetApply(shell, ApplyPlain));
  PetscCall(MatCreateVecs(pc->pmat, &x, &b));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(MatMult(pc->pmat, x, b));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPComputeEigenvalues(ksp, MOST_STEPS, real, imaginary, count));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRichardsonSetUp(PC pc, SGRichardson *richardson)
{
  PetscReal real[MOST_STEPS], imaginary[MOST_STEPS];
  double low = INFINITY, high = 0, height = 0, plainRate = 0;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(EstimateEigenvalues(pc, real, imaginary, &count));
  for (PetscInt k = 0; k < count; k++) {
    if (real[k] > 0) low = fmin(low, real[k]);
    high = fmax(high, margin * hypot(real[k], imaginary[k]));
    height = fmax(height, fabs(imaginary[k]));
    plainRate = fmax(plainRate, hypot(1 - real[k], imaginary[k]));
  }
  *richardson = (SGRichardson){1, 1, 0};
  if (plainRate > wantedReduction && low < high) {
    const double centre = (high + low) / 2, width = (high - low) / 2, foci = width * width - height * height;
    const double rate = (width + height) / (centre + sqrt(centre * centre - foci));
    const double steps = ceil(log(wantedReduction / 2) / log(rate));

    *richardson = (SGRichardson){(PetscInt)fmin(fmax(steps, 1), MOST_STEPS), centre, foci};
  }
  PetscCallMPI(MPI_Bcast(richardson, sizeof *richardson, MPI_BYTE, 0, PetscObjectComm((PetscObject)pc)));
  PetscCall(PetscInfo(pc, "Real parts from %g to %g: %" PetscInt_FMT " steps\n", low, high, richardson->steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGRichardsonApply(const SGRichardson *richardson, PetscErrorCode (*plain)(PC, PetscBool, Vec, Vec),
                                 PC pc, PetscBool transpose, Vec x, Vec y)
{
  const double centre = richardson->centre;
  double weight = 2 / centre;
  Vec *work;

  PetscFunctionBegin;
  PetscCall(plain(pc, transpose, x, y));
  PetscCall(VecScale(y, 1 / centre));
  if (richardson->steps == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicateVecs(y, 3, &work));
  const Vec update = work[0], residual = work[1], correction = work[2];
  PetscCall(VecCopy(y, update));
  for (PetscInt step = 1; step < richardson->steps; step++) {
    weight = 1 / (centre - richardson->foci * weight / 4);
    PetscCall((transpose ? MatMultTranspose : MatMult)(pc->pmat, y, residual));
    PetscCall(VecAYPX(residual, -1, x));
    PetscCall(plain(pc, transpose, residual, correction));
    PetscCall(VecAXPBY(update, weight, centre * weight - 1, correction));
    PetscCall(VecAXPY(y, 1, update));
  }
  PetscCall(VecDestroyVecs(3, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
