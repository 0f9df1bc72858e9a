#include "pc/fdm/sum/solver.h"

static const char *BoundaryName(const SGSumSolver *solver, PetscInt p, PetscInt side)
{
  const SGPencils *pencils = &solver->pencils;
  const PetscInt end = pencils->box.corner[p] + pencils->box.size[p];
  const double leak = SGPairLeak(&solver->sum.axis[p], side);

  if (side ? end < pencils->grid.whole.size[p] : pencils->box.corner[p] > 0) return "Dirichlet (rows kept)";
  return leak > 0.4 ? "Dirichlet" : fabs(leak) < 1e-4 ? "Neumann" : "Robin or mixed";
}

static PetscErrorCode DescribeMethod(const SGLineBasis *basis, PetscBool line, char text[], size_t capacity)
{
  const char *const names[] = {line ? "banded solves" : "no transform", "FFT", "dense eigenvectors"};

  PetscFunctionBegin;
  if (basis->kind == SG_TRANSFORM_LEVELS)
    PetscCall(PetscSNPrintf(text, capacity, "%" PetscInt_FMT " levels", basis->levels.levels));
  else PetscCall(PetscStrncpy(text, names[basis->kind], capacity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSumSolverView(const SGSumSolver *solver, PetscViewer ascii)
{
  char ends[64], method[32];

  PetscFunctionBegin;
  if (!solver->pencils.layout) PetscCall(PetscViewerASCIIPrintf(ascii, "Dirichlet rows only\n"));
  for (PetscInt p = 0; p < solver->sum.dim; p++) {
    const SGBandPair *axis = &solver->sum.axis[p];

    PetscCall(PetscSNPrintf(ends, sizeof ends, "%s to %s", BoundaryName(solver, p, 0), BoundaryName(solver, p, 1)));
    PetscCall(
        DescribeMethod(&solver->basis[p], p == solver->sum.line ? PETSC_TRUE : PETSC_FALSE, method, sizeof method));
    PetscCall(PetscViewerASCIIPrintf(ascii, "axis %" PetscInt_FMT ": %" PetscInt_FMT " unknowns, %s, %s mass; %s\n", p,
                                     axis->size, axis->periodic ? "periodic" : ends,
                                     SGPairBandwidth(axis, axis->M) ? "banded" : "diagonal", method));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
