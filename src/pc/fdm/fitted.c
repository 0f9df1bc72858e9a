#include "pc/fdm/fitted.h"
#include "sys/storage.h"

PetscErrorCode SGScalingCreate(PetscInt rows, SGScaling *scaling)
{
  PetscFunctionBegin;
  PetscCall(SGAllocateAligned(rows, &scaling->allocation, &scaling->value));
  for (PetscInt i = 0; i < rows; i++) scaling->value[i] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGScalingDestroy(SGScaling *scaling)
{
  scaling->value = NULL;
  return PetscFree(scaling->allocation);
}

PetscErrorCode SGFittedFreeSolvers(SGFitted *fitted)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(SGSumSolverReset(&fitted->solver[f]));
  PetscCall(PetscFree(fitted->solver));
  PetscCall(SGScalingDestroy(&fitted->before));
  PetscCall(SGScalingDestroy(&fitted->after));
  fitted->fields = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGFittedForget(SGFitted *fitted)
{
  fitted->exact = fitted->symmetrised = PETSC_FALSE;
  fitted->misfit = fitted->probedMisfit = (SGMisfit){0};
  fitted->iterations = fitted->effort = PETSC_MAX_REAL;
}

PetscErrorCode SGFittedSetFields(SGFitted *fitted, PetscInt fields)
{
  PetscFunctionBegin;
  PetscCall(SGScalingDestroy(&fitted->before));
  PetscCall(SGScalingDestroy(&fitted->after));
  if (fields == fitted->fields) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFittedFreeSolvers(fitted));
  PetscCall(PetscCalloc1(fields, &fitted->solver));
  fitted->fields = fields;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedReset(SGFitted *fitted)
{
  PetscFunctionBegin;
  PetscCall(SGFittedFreeSolvers(fitted));
  PetscCall(SGStencilDestroy(&fitted->stencil));
  PetscCall(PetscMemzero(fitted, sizeof *fitted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedSolve(void *context, PetscBool transpose, Vec y)
{
  const SGFitted *fitted = context;
  const double *before = (transpose ? fitted->after : fitted->before).value;
  const double *after = (transpose ? fitted->before : fitted->after).value;
  PetscScalar *rows;

  PetscFunctionBegin;
  PetscCall(VecGetArray(y, &rows));
  for (PetscInt f = 0; f < fitted->fields; f++)
    PetscCall(SGSumSolverApply(&fitted->solver[f], transpose, before, after, rows));
  PetscCall(VecRestoreArray(y, &rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SGFittedUsesLevels(const SGFitted *fitted)
{
  for (const SGSumSolver *solver = fitted->solver; solver < fitted->solver + fitted->fields; solver++)
    for (PetscInt p = 0; p < solver->sum.dim; p++)
      if (solver->basis[p].kind == SG_TRANSFORM_LEVELS) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode ViewFit(const SGFitted *fitted, PetscViewer ascii)
{
  const char *const variants[] = {"with uniform axes, scaled to the diagonal", "scaled to the diagonal",
                                  "with uniform axes", "not scaled"};

  PetscFunctionBegin;
  if (!fitted->fields && fitted->misfit.mean == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (fitted->symmetrised) PetscCall(PetscViewerASCIIPrintf(ascii, "rows are scaled to make the matrix symmetric\n"));
  if (fitted->exact) PetscCall(PetscViewerASCIIPrintf(ascii, "fit: the matrix is a Kronecker sum\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(ascii, "fit: a nearby Kronecker sum, %s\n",
                                     fitted->fields ? variants[fitted->variant] : "not used"));
  if (!fitted->exact && fitted->misfit.mean > 0)
    PetscCall(PetscViewerASCIIPrintf(ascii, "mean misfit of a row: %.1e\n", fitted->misfit.mean));
  if (fitted->iterations > 0 && fitted->iterations < 1e4)
    PetscCall(PetscViewerASCIIPrintf(ascii, "a trial solve predicts %.0f iterations\n", ceil(fitted->iterations)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedView(const SGFitted *fitted, PetscViewer ascii)
{
  const SGGrid *grid = &fitted->grid;
  char sizes[256];

  PetscFunctionBegin;
  if (!grid->dim) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFormatSizes(grid->dim, grid->whole.size, sizes, sizeof sizes));
  PetscCall(PetscViewerASCIIPrintf(ascii, "grid: %s, %" PetscInt_FMT " field%s, %s\n", sizes, grid->fields,
                                   grid->fields > 1 ? "s" : "", fitted->source));
  PetscCall(ViewFit(fitted, ascii));
  for (PetscInt f = 0; f < fitted->fields; f++) {
    if (fitted->fields > 1) PetscCall(PetscViewerASCIIPrintf(ascii, "field %" PetscInt_FMT ":\n", f));
    PetscCall(PetscViewerASCIIPushTab(ascii));
    PetscCall(SGSumSolverView(&fitted->solver[f], ascii));
    PetscCall(PetscViewerASCIIPopTab(ascii));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
