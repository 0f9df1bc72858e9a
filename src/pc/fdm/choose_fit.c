/* An inexact fit can be scaled to the matrix's diagonal. That absorbs a smooth coefficient, but turns a jump into a
   term that grows with the mesh; unscaled, a jump costs only its contrast. Trial solves decide.

   The thresholds here are rules of thumb with no recorded fit. They choose among valid solvers, so a poor value costs
   time and no accuracy. */
#include "pc/fdm/fits.h"
#include "pc/assembled/probe.h"

static PetscErrorCode SetScalings(const SGFits *fits, PetscBool toDiagonal)
{
  SGFitted *fitted = fits->fitted;
  const PetscInt rows = fitted->stencil.local->rows;
  const double *rowScale = fits->rowScale.value;
  SGMisfit unused;

  PetscFunctionBegin;
  PetscCall(SGScalingDestroy(&fitted->before));
  PetscCall(SGScalingDestroy(&fitted->after));
  if (toDiagonal || rowScale) PetscCall(SGScalingCreate(rows, &fitted->before));
  if (toDiagonal) PetscCall(SGScalingCreate(rows, &fitted->after));
  double *before = fitted->before.value, *after = fitted->after.value;
  for (PetscInt f = 0; toDiagonal && f < fitted->fields; f++) {
    const SGFieldRows field = SGFitsRows(fits, f);

    if (fits->sum[f].dim) PetscCall(SGMeasureMisfit(&field, &fitted->solver[f].sum, &unused, before));
  }
  for (PetscInt i = 0; toDiagonal && i < rows; i++) {
    after[i] = 1 / sqrt(fabs(before[i]));
    before[i] = copysign(after[i], before[i]);
  }
  for (PetscInt i = 0; rowScale && i < rows; i++) before[i] *= rowScale[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the solvers ready, unless the variant asks for uniform axes and no axis changes. */
static PetscErrorCode Realise(const SGFits *fits, SGFitVariant variant, SGSumMethod method, PetscBool *ready)
{
  SGFitted *fitted = fits->fitted;
  const PetscBool uniform = variant == SG_FIT_UNIFORM_SCALED || variant == SG_FIT_UNIFORM ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  *ready = uniform ? PETSC_FALSE : PETSC_TRUE;
  for (PetscInt f = 0; f < fitted->fields; f++) {
    PetscCall(SGKroneckerSumDestroy(&fitted->solver[f].sum));
    PetscCall(SGKroneckerSumCopy(&fits->sum[f], &fitted->solver[f].sum));
    if (uniform) PetscCall(SGKroneckerSumMakeUniform(&fitted->solver[f].sum, ready));
  }
  if (!*ready) PetscFunctionReturn(PETSC_SUCCESS);
  fitted->variant = variant;
  PetscCall(SetScalings(fits, variant <= SG_FIT_SCALED ? PETSC_TRUE : PETSC_FALSE));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(SGSumSolverSetUp(&fitted->solver[f], method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int IsWorthTrying(const SGFitted *fitted, SGFitVariant variant, SGSumMethod method)
{
  if (variant == SG_FIT_SCALED) return fitted->misfit.contrast > 1.2;
  return variant == SG_FIT_PLAIN || (!fitted->exact && method != SG_SOLVE_BY_LEVELS);
}

/* What an iteration costs, in those of a solver with fast transforms. Only long dense eigenvectors make it dearer. */
static double IterationCost(const SGFitted *fitted)
{
  double longest = 0;

  for (const SGSumSolver *solver = fitted->solver; solver < fitted->solver + fitted->fields; solver++)
    for (PetscInt p = 0; p < solver->sum.dim; p++)
      if (solver->basis[p].kind == SG_TRANSFORM_DENSE) longest = fmax(longest, (double)solver->sum.axis[p].size);
  return fmax(1, longest / 450);
}

static PetscErrorCode ProbeVariants(const SGAssembled *assembled, const SGFits *fits, SGSumMethod method, double limit)
{
  SGFitted *fitted = fits->fitted;
  const double goodEnough = method == SG_SOLVE_BY_LEVELS ? 36 : 20;
  SGFitVariant best = SG_FIT_PLAIN;
  double iterations;
  PetscBool ready;

  PetscFunctionBegin;
  fitted->iterations = fitted->effort = PETSC_MAX_REAL;
  fitted->probedMisfit = fitted->misfit;
  fitted->probedMisfit.mean = fmax(fitted->misfit.mean, PETSC_MACHINE_EPSILON);
  fitted->probed = assembled->summary;
  for (SGFitVariant variant = SG_FIT_UNIFORM_SCALED; variant <= SG_FIT_PLAIN; variant++) {
    if (fitted->effort <= goodEnough || !IsWorthTrying(fitted, variant, method)) continue;
    PetscCall(Realise(fits, variant, method, &ready));
    if (!ready) continue;
    const double cost = IterationCost(fitted);
    PetscCall(SGProbe(assembled, SGFittedSolve, fitted, fmin(limit, fitted->effort) / cost, &iterations));
    PetscCall(PetscInfo(NULL, "Variant %d of the fit would take %g iterations\n", (int)variant, iterations));
    if (iterations >= fitted->effort / cost) continue;
    best = variant;
    fitted->iterations = iterations;
    fitted->effort = iterations * cost;
  }
  if (best != fitted->variant && fitted->effort <= limit) PetscCall(Realise(fits, best, method, &ready));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int IsNear(double now, double then, double factor)
{
  return now <= factor * then + 1e-10 && then <= factor * now + 1e-10;
}

/* A verdict for the fit stands only while the matrix keeps its character. The mean misfit alone does not tell: a
   smooth coefficient hides a growing wind or coupling in it, and it counts for more as a time step or a wave number
   grows. */
static int VerdictStands(const SGMatrixSummary *summary, const SGFitted *fitted, double limit)
{
  const double factor = fitted->iterations < 10 ? 1.5 : 1.1;

  if (fitted->probedMisfit.mean == 0) return 0;
  if (fitted->effort > limit) return fitted->misfit.mean > fitted->probedMisfit.mean / 2;
  return IsNear(fitted->misfit.shape, fitted->probedMisfit.shape, factor) &&
         IsNear(fitted->misfit.mean, fitted->probedMisfit.mean, factor) &&
         IsNear(fitted->misfit.contrast, fitted->probedMisfit.contrast, factor) &&
         IsNear(summary->dominance, fitted->probed.dominance, factor) &&
         IsNear(summary->coupling, fitted->probed.coupling, factor) &&
         summary->deficit <= factor * fitted->probed.deficit;
}

/* A direct solver is applied only once or twice, so it can afford longer dense eigenvectors than a preconditioner.
   On a stretched 2400 x 2080 grid they were ten times as fast as BoomerAMG. */
static PetscBool AffordsDirectSolve(const SGGrid *grid)
{
  for (PetscInt p = 0; p < grid->dim; p++)
    if (grid->whole.size[p] > 8192) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode SGFittedSetUp(const SGAssembled *assembled, SGSumMethod method, double mostMisfit, double limit,
                             SGFitted *fitted)
{
  PetscBool settled = PETSC_FALSE;
  SGFits fits;

  PetscFunctionBegin;
  PetscCall(SGFitsCreate(fitted, &fits));
  if (fitted->exact) {
    if (method == SG_SOLVE_CHEAPLY && AffordsDirectSolve(&fitted->grid)) method = SG_SOLVE_EXACTLY;
    PetscCall(Realise(&fits, SG_FIT_PLAIN, method, &settled));
    if (method == SG_SOLVE_CHEAPLY && SGFittedUsesLevels(fitted)) settled = PETSC_FALSE;
    else fitted->iterations = fitted->effort = fitted->probedMisfit.mean = 0;
  }
  if (fitted->misfit.worst > mostMisfit) {
    SGFittedForget(fitted);
    settled = PETSC_TRUE;
  }
  if (!settled && VerdictStands(&assembled->summary, fitted, limit)) {
    if (fitted->effort > limit) settled = PETSC_TRUE;
    else PetscCall(Realise(&fits, fitted->variant, method, &settled));
  }
  if (!settled) PetscCall(ProbeVariants(assembled, &fits, method, limit));
  PetscCall(SGFitsDestroy(&fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}
