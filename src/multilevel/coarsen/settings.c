#include "multilevel/hierarchy.h"
#include <petscviewer.h>

const char *const SGCoarseningNames[] = {"ruge-stueben", "hmis", "pmis", "PetscSGCoarsening", "PETSCSG_COARSEN_", NULL};
const char *const SGInterpolationNames[] = {
    "standard", "classical", "extended", "PetscSGInterpolation", "PETSCSG_INTERPOLATE_", NULL};

SGHierarchySettings SGHierarchyCheapSettings(void)
{
  return (SGHierarchySettings){.coarsening = PETSCSG_COARSEN_HMIS,
                               .strength = 0.25,
                               .interpolation = PETSCSG_INTERPOLATE_EXTENDED,
                               .rowEntries = 4,
                               .maxLevels = SG_MAX_LEVELS,
                               .coarseSize = 9};
}

SGHierarchySettings SGHierarchySmoothSettings(void)
{
  return (SGHierarchySettings){.coarsening = PETSCSG_COARSEN_RUGE_STUEBEN,
                               .strength = 0.25,
                               .interpolation = PETSCSG_INTERPOLATE_STANDARD,
                               .jacobiPasses = 1,
                               .truncation = 1e-2,
                               .maxLevels = SG_MAX_LEVELS,
                               .coarseSize = 10};
}

PetscErrorCode SGHierarchySettingsCheck(MPI_Comm comm, const SGHierarchySettings *settings)
{
  const PetscErrorCode range = PETSC_ERR_ARG_OUTOFRANGE;

  PetscFunctionBegin;
  PetscCheck((unsigned)settings->coarsening <= PETSCSG_COARSEN_PMIS, comm, range,
             "Unknown coarsening %d; pass a PetscSGCoarsening", (int)settings->coarsening);
  PetscCheck((unsigned)settings->interpolation <= PETSCSG_INTERPOLATE_EXTENDED, comm, range,
             "Unknown interpolation %d; pass a PetscSGInterpolation", (int)settings->interpolation);
  PetscCheck(settings->strength > 0 && settings->strength < 1, comm, range,
             "The strength threshold is %g; it must lie between 0 and 1", (double)settings->strength);
  PetscCheck(settings->truncation >= 0 && settings->truncation < 1, comm, range,
             "The truncation threshold is %g; it must lie in [0, 1)", (double)settings->truncation);
  PetscCheck(settings->aggressiveLevels >= 0 && settings->jacobiPasses >= 0 && settings->rowEntries >= 0, comm, range,
             "The numbers of aggressive levels, Jacobi passes and weights in a row must be 0 or more");
  PetscCheck(settings->maxLevels >= 1 && settings->maxLevels <= SG_MAX_LEVELS, comm, range,
             "A hierarchy cannot have %" PetscInt_FMT " levels; ask for 1 to %d", settings->maxLevels, SG_MAX_LEVELS);
  PetscCheck(settings->coarseSize >= 1, comm, range, "The coarse size is %" PetscInt_FMT "; it must be 1 or more",
             settings->coarseSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchySettingsView(const SGHierarchySettings *settings, PetscViewer ascii)
{
  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(ascii,
                                   "coarsening: %s, strength %g, %" PetscInt_FMT
                                   " aggressive levels, at most %" PetscInt_FMT " levels, coarse size %" PetscInt_FMT
                                   "\n",
                                   SGCoarseningNames[settings->coarsening], (double)settings->strength,
                                   settings->aggressiveLevels, settings->maxLevels, settings->coarseSize));
  PetscCall(PetscViewerASCIIPrintf(
      ascii, "interpolation: %s, %" PetscInt_FMT " Jacobi passes, truncation %g, row limit %" PetscInt_FMT "\n",
      SGInterpolationNames[settings->interpolation], settings->jacobiPasses, (double)settings->truncation,
      settings->rowEntries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
