/* The dyadic hats of an interval as assembled matrices. */
#include "form/cells.h"

PetscErrorCode SGIntervalMatrices(const SGInterval *interval, PetscInt top, PetscReal stiffness, PetscReal mass,
                                  const PetscReal robin[2], SGLevelMatrices matrix)
{
  const PetscReal weight[] = {[SG_TAKE_VALUE] = mass,
                              [SG_TAKE_DERIVATIVE] = stiffness,
                              [SG_TAKE_LOWER_END] = robin ? robin[0] : 0,
                              [SG_TAKE_UPPER_END] = robin ? robin[1] : 0};
  SGCell *sum = NULL, *part;

  PetscFunctionBegin;
  for (SGTake take = SG_TAKE_VALUE; take <= SG_TAKE_UPPER_END; take++) {
    if (weight[take] == 0) continue;
    PetscCall(SGCellsIntegrate(interval, top, take, take, NULL, NULL, &part));
    PetscCall(SGCellsAdd(top, weight[take], part, PETSC_FALSE, &sum));
    PetscCall(PetscFree(part));
  }
  PetscCall(SGCellsToMatrices(interval, top, sum, matrix));
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProlongation(const SGInterval *interval, PetscInt l, Mat *P)
{
  const PetscInt rows = SGNodeCount(interval, l), columns = SGNodeCount(interval, l - 1);

  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, rows, columns, PetscMin(columns, 2), NULL, P));
  for (PetscInt i = 0; i < rows; i++) {
    const PetscInt node = i + SGFirstNode(interval);
    const PetscInt parent[] = {SGHatAtNode(interval, l - 1, node / 2), SGHatAtNode(interval, l - 1, (node + 1) / 2)};

    PetscCall(MatSetValues(*P, 1, &i, 2, parent, (PetscScalar[]){0.5, 0.5}, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGChainCreateOnInterval(const SGInterval *interval, PetscInt levels, SGChain *chain)
{
  SGHierarchy *hierarchy;

  PetscFunctionBegin;
  PetscCall(PetscNew(&hierarchy));
  hierarchy->levels = levels;
  PetscCall(SGIntervalMatrices(interval, levels, 1, 0, NULL, hierarchy->A));
  for (PetscInt l = 2; l <= levels; l++) PetscCall(CreateProlongation(interval, l, &hierarchy->P[l]));
  PetscCall(SGChainCreate(hierarchy, NULL, 0, chain));
  PetscCall(SGIntervalMatrices(interval, levels, 0, 1, NULL, (*chain)->mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}
