/* A DMSG in words. */
#include "dm/sgimpl.h"
#include "space/covariance/covariance.h"

static PetscErrorCode ViewDirections(DM dm, PetscViewer viewer)
{
  const DM_SG *sg = dm->data;
  char text[256];

  PetscFunctionBegin;
  for (PetscInt first = 0, last = 0; first < dm->dim; first = ++last) {
    const SGAxisSettings *settings = &sg->axis[first];

    while (last + 1 < dm->dim && sg->weight[first] == sg->weight[last + 1] &&
           SGAxisSettingsEqual(settings, &sg->axis[last + 1]))
      last++;
    settings->kind->describe(settings, text, sizeof text);
    PetscCall(PetscViewerASCIIPrintf(viewer, "directions %" PetscInt_FMT " to %" PetscInt_FMT ": %s, weight %g\n",
                                     first, last, text, (double)sg->weight[first]));
    PetscCall(PetscViewerASCIIPushTab(viewer));
    const SGAxis axis = sg->space ? sg->space->axis[first] : sg->accuracy.plan ? sg->accuracy.plan->axis : NULL;
    if (axis && settings->kind->view) PetscCall(settings->kind->view(axis, viewer));
    PetscCall(PetscViewerASCIIPopTab(viewer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCovariance(SGCovariance plan, PetscReal error, PetscViewer viewer)
{
  SGPartners partner;

  PetscFunctionBegin;
  SGFindPartners(plan->set, 1, partner);
  for (PetscInt l = 1; partner[l]; l++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "level %" PetscInt_FMT " is paired with levels 1 to %" PetscInt_FMT "\n",
                                     l, partner[l]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "the load has %" PetscInt_FMT " %s; the covariance's error is about %.2g\n",
                                   plan->load.size, plan->source.factor ? "columns" : "points", (double)error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCoarsening(DM dm, PetscViewer viewer)
{
  const DM_SG *sg = dm->data;
  PetscReal tolerance, error = -1;

  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsView(&sg->multigrid, viewer));
  PetscCall(DMSGGetSparseTolerance(dm, &tolerance));
  PetscCall(PetscViewerASCIIPrintf(viewer, "tolerance of the sparse set: %g\n", (double)tolerance));
  if (sg->space || sg->accuracy.plan) PetscCall(DMSGEstimateSparseError(dm, &error));
  if (sg->accuracy.plan) PetscCall(ViewCovariance(sg->accuracy.plan, error, viewer));
  else if (error >= 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the set holds %.2f%% of the energy for a constant load\n",
                                     100 * (1 - (double)error)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewDistribution(DM dm, PetscViewer viewer)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  const SGPartition partition = on.layout->partition;
  PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " unknowns in %" PetscInt_FMT " blocks\n",
                                   on.layout->globalSize, on.space->set->blocks));
  if (partition->ranks > 1)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " groups of directions; load imbalance %.3g\n",
                                     partition->groups, SGPartitionImbalance(partition)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMView_SG(DM dm, PetscViewer viewer)
{
  const DM_SG *sg = dm->data;
  PetscBool ascii, binary;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERBINARY, &binary));
  if (binary) {
    PetscCall(DMViewBinary_SG(dm, viewer));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "A DMSG cannot go to a %s viewer; use an ASCII or a binary one", ((PetscObject)viewer)->type_name);
  PetscCall(DMSGCheckDimension(dm));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "dimension %" PetscInt_FMT ", %s set of level %" PetscInt_FMT ", %s basis\n",
                                   dm->dim, DMSGLevelSetTypes[sg->setType], sg->level, DMSGBases[sg->basis]));
  PetscCall(ViewDirections(dm, viewer));
  if (!DMSGIsOrthogonal(dm) && (!DMSGHasFields(dm) || sg->givenCoarsening)) PetscCall(ViewCoarsening(dm, viewer));
  if (sg->map) PetscCall(PetscViewerASCIIPrintf(viewer, "the domain is the image of the box under a map\n"));
  if (sg->space) PetscCall(ViewDistribution(dm, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
