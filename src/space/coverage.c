/* With a product load the Galerkin solution splits into orthogonal parts, one for each block, and the energy of a part
   is the product of the energies that its levels gain over the ones below. So one solve on each level of each axis
   gives the error of every set. Those solves are cascadic: a few CG steps from the solution of the level below.
   Bornemann and Deuflhard, The cascadic multigrid method for elliptic problems, Numer. Math. 75, 1996.
   A matrix that is not symmetric has no energy. There the relative l2 error on each level stands for the energy that
   the level lacks, which it follows closely in the symmetric case. */
#include "space/coverage.h"
#include "axis/factor.h"
#include "space/covariance/panels.h"
#include <petscksp.h>

/* Unless the user gives a tolerance, a set stops growing at the unknowns that fit a workstation. */
#define MOST_UNKNOWNS 5e7

/* A cascade needs its coarse levels solved well, and they cost next to nothing. The counts were chosen, not tuned. */
enum { STEPS = 6, STEPS_ON_SMALL_LEVELS = 40, SMALL_LEVEL = 500 };

/* Improves x, and returns 2 f.x - x.A x, which is at most the solution's energy. */
static PetscErrorCode Improve(Mat A, Vec load, Vec x, double *energy)
{
  PetscScalar work, stored;
  PetscInt size;
  Vec image;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(VecGetSize(x, &size));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "sg_coverage_")); /* keeps the user's -ksp_view and monitors away */
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCJACOBI));
  PetscCall(KSPSetInitialGuessNonzero(ksp, PETSC_TRUE));
  PetscCall(KSPSetTolerances(ksp, 1e-6, 0, PETSC_DEFAULT, size < SMALL_LEVEL ? STEPS_ON_SMALL_LEVELS : STEPS));
  PetscCall(KSPSolve(ksp, load, x));
  KSPConvergedReason reason;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(VecDuplicate(x, &image));
  PetscCall(MatMult(A, x, image));
  PetscCall(VecDot(load, x, &work));
  PetscCall(VecDot(image, x, &stored));
  *energy = reason > 0 || reason == KSP_DIVERGED_ITS ? 2 * work - stored : NAN;
  PetscCall(VecDestroy(&image));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureEnergies(SGNodes nodes, double energy[])
{
  const PetscInt top = nodes->axis->levels;
  SGFactor stiffness;
  Vec load[SG_MAX_LEVELS + 1], x[SG_MAX_LEVELS + 1];

  PetscFunctionBegin;
  PetscCall(SGFactorCreateStiffness(nodes->axis, top, &stiffness));
  PetscCall(SGFactorAssemble(stiffness));
  for (PetscInt l = 1; l <= top; l++) PetscCall(MatCreateVecs(stiffness->matrix[l], &x[l], &load[l]));
  PetscCall(nodes->mass ? MatGetRowSum(nodes->mass, load[top]) : VecSet(load[top], 1));
  for (PetscInt l = top; l > 1; l--) PetscCall(MatMult(nodes->restriction[l], load[l], load[l - 1]));
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(l > 1 ? MatMult(nodes->prolongation[l], x[l - 1], x[l]) : VecZeroEntries(x[l]));
    PetscCall(Improve(stiffness->matrix[l], load[l], x[l], &energy[l]));
  }
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(VecDestroy(&x[l]));
    PetscCall(VecDestroy(&load[l]));
  }
  PetscCall(SGFactorDestroy(&stiffness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureDistances(SGNodes nodes, double energy[])
{
  const PetscInt top = nodes->axis->levels, size = SGFinestSize(nodes->axis);
  const double solves[SG_MAX_LEVELS + 1] = {0};
  SGLevelSolvers solvers;
  SGPanels x;
  double *exact;

  PetscFunctionBegin;
  PetscCall(SGLevelSolversCreate(nodes, top, solves, PETSC_SQRT_MACHINE_EPSILON, &solvers));
  PetscCall(SGPanelsCreate(nodes, &x));
  PetscCall(PetscMalloc1(size, &exact));
  PetscCall(SGPanelsSetIntegral(&x));
  SGPanelsRestrict(&x, top, 1);
  for (PetscInt l = top; l >= 1 && !solvers.inverse[l]->outcome->failed; l--) {
    double error = 0, norm = 0;

    PetscCall(SGLevelSolve(&solvers, l, PETSC_FALSE, x.level[l]));
    SGPanelsProlong(&x, l, top);
    for (PetscInt i = 0; i < size; i++) {
      if (l == top) exact[i] = x.level[top][SGPanelSize(i)];
      error += PetscSqr(x.level[top][SGPanelSize(i)] - exact[i]);
      norm += PetscSqr(exact[i]);
    }
    energy[l] = l == top ? norm > 0 : fmin(energy[l + 1], fmax(1 - sqrt(error / norm), 0));
  }
  PetscCall(PetscFree(exact));
  PetscCall(SGPanelsDestroy(&x));
  PetscCall(SGLevelSolversDestroy(&solvers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gains add up to 1, or are NaN. */
static PetscErrorCode MeasureGains(MPI_Comm comm, SGAxis axis)
{
  const PetscInt top = axis->levels;
  SGNodes nodes;
  double energy[SG_MAX_LEVELS + 1] = {0};

  PetscFunctionBegin;
  PetscCall(SGAxisGetNodes(axis, &nodes));
  if (nodes->hasGains) PetscFunctionReturn(PETSC_SUCCESS);
  if (top == 1) energy[1] = 1;
  else PetscCall(axis->symmetric ? MeasureEnergies(nodes, energy) : MeasureDistances(nodes, energy));
  PetscCallMPI(MPI_Bcast(energy, SG_MAX_LEVELS + 1, MPI_DOUBLE, 0, comm)); /* every rank must choose the same set */
  for (PetscInt l = 1; l <= top; l++)
    nodes->gain[l] = energy[top] > 0 ? (energy[l] - energy[l - 1]) / energy[top] : NAN;
  nodes->hasGains = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGEstimateSetError(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], PetscReal *error)
{
  double share = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < set->dim; p++) PetscCall(MeasureGains(comm, axis[p]));
  for (PetscInt b = 0; b < set->blocks; b++) {
    double part = 1;

    for (PetscInt p = 0; p < set->dim; p++) {
      const SGRefinement *refinement = SGLevelSetRefinement(set, b, p);

      part *= axis[p]->nodes->gain[refinement ? refinement->level : 1];
    }
    share += part;
  }
  *error = isfinite(share) ? fmax(1 - share, 0) : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double share, unknowns;
} Totals;

/* Adds up a regular set without storing it, and gives up once it is too large. */
static void AddUp(PetscInt dim, const SGAxis axis[], const PetscReal weight[], double budget, double most, Totals block,
                  Totals *total)
{
  if (!dim) *total = (Totals){total->share + block.share, total->unknowns + block.unknowns};
  for (PetscInt l = 1; dim && l <= (*axis)->levels && total->unknowns <= most; l++) {
    const double left = budget - *weight * SGAxisDepth(*axis, l);

    if (left < -1e-9) break;
    AddUp(dim - 1, axis + 1, weight + 1, left, most,
          (Totals){block.share * (*axis)->nodes->gain[l], block.unknowns * (double)(*axis)->gensys.size[l]}, total);
  }
}

static void SetBaseSize(PetscInt dim, const SGAxis axis[], double size)
{
  for (PetscInt p = 0; p < dim; p++)
    if (axis[p]->choosesBase) axis[p]->baseSize = fmax(size, (double)axis[p]->gensys.size[1]);
}

PetscErrorCode SGChooseBaseSize(MPI_Comm comm, PetscInt dim, const SGAxis axis[], const PetscReal weight[],
                                double tolerance, PetscBool limited)
{
  const double most = limited ? MOST_UNKNOWNS : (double)PETSC_MAX_INT;
  double chosen = SG_LEAST_BASE_SIZE;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) PetscCall(MeasureGains(comm, axis[p]));
  for (PetscInt size = SG_LEAST_BASE_SIZE; (double)size < MOST_UNKNOWNS; size += size / 8) {
    Totals total = {0, 0};

    SetBaseSize(dim, axis, (double)size);
    AddUp(dim, axis, weight, 1, most, (Totals){1, 1}, &total);
    if ((limited && total.unknowns > most) || !isfinite(total.share)) break;
    chosen = (double)size;
    if (total.share >= 1 - tolerance || total.unknowns > most) break; /* the second is refused later */
  }
  SetBaseSize(dim, axis, chosen);
  PetscFunctionReturn(PETSC_SUCCESS);
}
