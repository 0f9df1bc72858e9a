/* What users can read and view of the hierarchies of a DMSG. */
#include "dm/sgimpl.h"
#include "space/coverage.h"

PetscErrorCode DMSGGetFrame(DM dm, SGFrame *frame)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  PetscCheck(on.space->chain, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "This needs a DMSG with an algebraic axis; call DMSGSetAxisMatrices(), or use the functions that take "
             "coordinates");
  *frame = (SGFrame){on.layout, on.space->chain};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetChain(DM dm, PetscInt direction, SGChain *chain)
{
  SGFrame frame = {NULL, NULL};

  PetscFunctionBegin;
  PetscCall(DMSGGetFrame(dm, &frame));
  PetscCheck(direction >= 0 && direction < dm->dim, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Direction %" PetscInt_FMT " is out of range; use 0 to %" PetscInt_FMT, direction, dm->dim - 1);
  *chain = frame.chain[direction];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAxisNumLevels(DM dm, PetscInt direction, PetscInt *count)
{
  SGChain chain = NULL;

  PetscFunctionBegin;
  PetscCall(GetChain(dm, direction, &chain));
  SGCheckPointer(count);
  *count = chain->extent.levels;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGGetAxisLevel(DM dm, PetscInt direction, PetscInt level, Mat *stiffness, Mat *prolongation,
                                const PetscInt *nodes[])
{
  SGChain chain = NULL;

  PetscFunctionBegin;
  PetscCall(GetChain(dm, direction, &chain));
  PetscCheck(level >= 1 && level <= chain->extent.levels, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Level %" PetscInt_FMT " is out of range; use 1 to %" PetscInt_FMT, level, chain->extent.levels);
  if (stiffness) *stiffness = chain->hierarchy->A[level];
  if (prolongation) *prolongation = chain->hierarchy->P[level];
  if (nodes) *nodes = chain->node[level];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEstimateSparseError(DM dm, PetscReal *error)
{
  SGFrame frame = {NULL, NULL};

  PetscFunctionBegin;
  SGBeginChecks(dm);
  PetscCall(DMSGGetFrame(dm, &frame));
  SGCheckPointer(error);
  SGEndChecks();
  PetscCall(SGEstimateSetError(frame.layout->comm, frame.layout->set, frame.chain, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGViewAlgebraic(DM dm, PetscViewer ascii)
{
  const DM_SG *sg = dm->data;

  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsView(&sg->algebraic.settings, ascii));
  for (PetscInt p = 0; p < dm->dim; p++) {
    const SGAxisSource *source = &sg->algebraic.source[p];
    const PetscInt first = DMSGFirstEqualAxis(dm, p);

    PetscCall(PetscViewerASCIIPrintf(ascii, "direction %" PetscInt_FMT ": %s, weight %g\n", p,
                                     !source->stiffness         ? "interval"
                                     : source->hasProlongations ? "given prolongations"
                                                                : "algebraic multigrid",
                                     (double)sg->weight[p]));
    PetscCall(PetscViewerASCIIPushTab(ascii));
    if (first < p) PetscCall(PetscViewerASCIIPrintf(ascii, "the levels of direction %" PetscInt_FMT "\n", first));
    else if (sg->space) {
      PetscCall(SGHierarchyView(sg->space->chain[p]->hierarchy, ascii));
      PetscCall(PetscViewerASCIIPrintf(ascii, "coarse size in the sparse set: %.0f\n",
                                       (double)sg->space->chain[p]->baseSize));
    }
    PetscCall(PetscViewerASCIIPopTab(ascii));
  }
  PetscReal error = -1;
  if (sg->space) PetscCall(DMSGEstimateSparseError(dm, &error));
  if (error >= 0)
    PetscCall(PetscViewerASCIIPrintf(ascii, "the set holds %.2f%% of the energy for a constant load\n",
                                     100 * (1 - (double)error)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
