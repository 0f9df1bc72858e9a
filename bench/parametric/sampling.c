#include "sampling.h"
#include "dm/sgimpl.h"
#include "levels/combination.h"
#include "sys/hash.h"
#include <petscdt.h>

enum { MOST_POINTS_A_SIDE = 32, MOST_POINTS = 100000, CANDIDATES = 64 };

PetscErrorCode SamplerCreate(const RandomDiffusion *problem, PetscBool refactor, Sampler *s)
{
  PC pc;

  PetscFunctionBeginUser;
  *s = (Sampler){.problem = problem, .refactor = refactor};
  PetscCall(MatDuplicate(problem->stiffness[0], MAT_COPY_VALUES, &s->K));
  PetscCall(VecDuplicate(problem->load, &s->start));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &s->ksp));
  PetscCall(KSPSetOperators(s->ksp, s->K, refactor ? s->K : problem->stiffness[0]));
  PetscCall(KSPSetType(s->ksp, refactor ? KSPPREONLY : KSPCG));
  PetscCall(KSPSetTolerances(s->ksp, SOLVER_TOLERANCE, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetErrorIfNotConverged(s->ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(s->ksp, &pc));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERCHOLMOD));
  PetscCall(KSPSolve(s->ksp, problem->load, s->start));
  PetscCall(KSPSetInitialGuessNonzero(s->ksp, (PetscBool)!refactor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SamplerDestroy(Sampler *s)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&s->K));
  PetscCall(KSPDestroy(&s->ksp));
  PetscCall(VecDestroy(&s->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y[m] is parameter m, from 1. */
static PetscErrorCode SamplerSolve(Sampler *s, const PetscReal y[], Vec u)
{
  PetscFunctionBeginUser;
  PetscCall(MatCopy(s->problem->stiffness[0], s->K, SAME_NONZERO_PATTERN));
  for (PetscInt m = 1; m <= s->problem->modes; m++)
    if (y[m] != 0) PetscCall(MatAXPY(s->K, y[m], s->problem->stiffness[m], SAME_NONZERO_PATTERN));
  PetscCall(VecCopy(s->start, u));
  PetscCall(KSPSolve(s->ksp, s->problem->load, u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y holds the points, each with its weight in place 0. */
static PetscErrorCode Integrate(Sampler *s, PetscInt points, const PetscReal y[], Vec variance)
{
  Vec u, mean;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(variance, &u));
  PetscCall(VecDuplicate(variance, &mean));
  PetscCall(VecZeroEntries(variance));
  for (PetscInt k = 0; k < points; k++, y += 1 + s->problem->modes) {
    PetscCall(SamplerSolve(s, y, u));
    PetscCall(VecAXPY(u, -1, s->start));
    PetscCall(VecAXPY(mean, y[0], u));
    PetscCall(VecPointwiseMult(u, u, u));
    PetscCall(VecAXPY(variance, y[0], u));
  }
  PetscCall(VecPointwiseMult(mean, mean, mean));
  PetscCall(VecAXPY(variance, -1, mean));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddGrid(PetscInt dim, const PetscInt levels[], PetscReal coefficient, PetscInt *points,
                              PetscReal y[])
{
  PetscReal x[MOST_POINTS_A_SIDE] = {0}, w[MOST_POINTS_A_SIDE] = {0};
  PetscInt size = 1;

  PetscFunctionBeginUser;
  for (PetscInt m = 1; m < dim; m++) size *= levels[m];
  PetscCheck(*points + size < MOST_POINTS, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Too many collocation points");
  for (PetscInt k = 0; k < size; k++) {
    PetscReal *point = y + *points * dim, *same = y;

    point[0] = coefficient;
    for (PetscInt m = 1, rest = k; m < dim; rest /= levels[m++]) {
      const PetscInt i = rest % levels[m];

      w[0] = 2;
      if (levels[m] > 1) PetscCall(PetscDTGaussQuadrature(levels[m], -1, 1, x, w));
      point[m] = 2 * i + 1 == levels[m] ? 0 : x[i];
      point[0] *= w[i] / 2;
    }
    while (memcmp(same + 1, point + 1, (size_t)(dim - 1) * sizeof *point) != 0) same += dim;
    if (same == point) (*points)++;
    else same[0] += point[0];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Collocate(Sampler *s, DM dm, PetscInt *points, Vec variance)
{
  const SGLevelSet set = ((DM_SG *)dm->data)->space->set;
  PetscInt levels[SG_MAX_DIM];
  PetscReal *coefficient, *y;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(set->blocks, &coefficient, MOST_POINTS * set->dim, &y));
  SGCombinationCoefficients(set, coefficient);
  *points = 0;
  for (PetscInt b = 0; b < set->blocks; b++) {
    SGLevelSetGetLevels(set, b, levels);
    if (coefficient[b] != 0) PetscCall(AddGrid(set->dim, levels, coefficient[b], points, y));
  }
  PetscCall(KSPSetTolerances(s->ksp, COLLOCATION_TOLERANCE, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(Integrate(s, *points, y, variance));
  PetscCall(PetscFree2(coefficient, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Bernoulli2(PetscInt k, PetscInt step, PetscInt n)
{
  const double x = (double)((PetscInt64)k * step % n) / (double)n;

  return x * x - x + 1. / 6;
}

/* Component by component, the best of some odd steps in the Sobolev space with the modes' amplitudes as weights.
   Kuo, Schwab and Sloan, Quasi-Monte Carlo finite element methods for a class of elliptic partial differential
   equations with random coefficients, SIAM J. Numer. Anal. 50, 2012. */
PetscErrorCode SampleLattice(Sampler *s, PetscInt points, PetscBool tent, PetscInt seed, Vec variance)
{
  const PetscInt dim = 1 + s->problem->modes;
  PetscReal *y, *product;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(points * dim, &y, points, &product));
  for (PetscInt k = 0; k < points; k++) {
    y[k * dim] = 1 / (PetscReal)points;
    product[k] = 1;
  }
  for (PetscInt m = 1; m < dim; m++) {
    const double shift = (1 + SGHashToReal((uint64_t)seed * dim + m)) / 2;
    double least = INFINITY;
    PetscInt best = 1;

    for (int c = 0; c < CANDIDATES; c++) {
      const PetscInt step = (PetscInt)(SGHash((uint64_t)m * CANDIDATES + c) % (uint64_t)points) | 1;
      double error = 0;

      for (PetscInt k = 0; k < points; k++) error += product[k] * Bernoulli2(k, step, points);
      if (error < least) best = step;
      least = fmin(least, error);
    }
    for (PetscInt k = 0; k < points; k++) {
      const double x = fmod((double)k * (double)best / (double)points + shift, 1);

      product[k] *= 1 + ModeAmplitude(m) * Bernoulli2(k, best, points);
      y[k * dim + m] = tent ? 1 - fabs(4 * x - 2) : 2 * x - 1;
    }
  }
  PetscCall(Integrate(s, points, y, variance));
  PetscCall(PetscFree2(y, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
