#include "axis/nodes.h"
#include "multilevel/gensys.h"
#include "multilevel/products.h"

/* Where a prolongation copies each coarse value. Returns false if it does not copy them all. */
static PetscBool FindCopies(const SGSparse *P, PetscInt place[])
{
  PetscInt found = 0;

  for (PetscInt j = 0; j < P->columns; j++) place[j] = -1;
  for (PetscInt i = 0; i < P->rows; i++) {
    PetscInt nonzeros = 0, last = 0;

    for (PetscInt k = P->start[i]; k < P->start[i + 1]; k++) {
      nonzeros += P->value[k] != 0;
      if (P->value[k] != 0) last = k;
    }
    if (nonzeros != 1 || fabs(P->value[last] - 1) > 1e-12 || place[P->column[last]] >= 0) continue;
    place[P->column[last]] = i;
    found++;
  }
  return found == P->columns ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode FindNodesBelow(SGNodes nodes, PetscInt l)
{
  const PetscInt count = nodes->axis->gensys.size[l - 1], *marked;
  IS coarse = nodes->coarse[l];
  PetscInt *node;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &node));
  if (coarse) {
    PetscCall(ISGetIndices(coarse, &marked));
    PetscCall(PetscArraycpy(node, marked, count));
    PetscCall(ISRestoreIndices(coarse, &marked));
  } else if (!FindCopies(&nodes->P[l], node)) PetscCall(PetscFree(node));
  for (PetscInt j = 0; node && j < count; j++) node[j] = nodes->node[l][node[j]];
  nodes->node[l - 1] = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGAxisGetNodes(SGAxis axis, SGNodes *out)
{
  const PetscInt top = axis->levels;
  SGNodes nodes;

  PetscFunctionBegin;
  *out = axis->nodes;
  if (*out) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(axis->kind->findNodes, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "An axis has no nodes; use the functions that take coordinates");
  PetscCall(PetscNew(&nodes));
  nodes->axis = axis;
  const PetscErrorCode code = axis->kind->findNodes(axis, nodes);
  if (code) PetscCall(SGNodesDestroy(&nodes));
  PetscCall(code);
  PetscCall(PetscMalloc1(SGFinestSize(axis), &nodes->node[top]));
  for (PetscInt i = 0; i < SGFinestSize(axis); i++) nodes->node[top][i] = i;
  for (PetscInt l = top; l > 1; l--) {
    PetscCall(MatTranspose(nodes->prolongation[l], MAT_INITIAL_MATRIX, &nodes->restriction[l]));
    PetscCall(SGMatGetSparse(nodes->prolongation[l], &nodes->P[l]));
    PetscCall(SGMatGetSparse(nodes->restriction[l], &nodes->R[l]));
    if (nodes->node[l]) PetscCall(FindNodesBelow(nodes, l));
  }
  *out = axis->nodes = nodes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGNodesDestroy(SGNodes *nodes)
{
  PetscFunctionBegin;
  if (!*nodes) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt l = 1; l <= SG_MAX_LEVELS; l++) PetscCall(PetscFree((*nodes)->node[l]));
  PetscCall(SGLevelMatricesDestroy((*nodes)->prolongation));
  PetscCall(SGLevelMatricesDestroy((*nodes)->restriction));
  PetscCall(SGLevelMatricesDestroy((*nodes)->interpolation));
  PetscCall(SGLevelMatricesDestroy((*nodes)->interpolatedMass));
  PetscCall(MatDestroy(&(*nodes)->mass));
  PetscCall(PetscFree(*nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGNodesCoarsenMass(SGNodes nodes, const SGLevelMatrices prolongation, SGLevelMatrices mass)
{
  const SGAxis axis = nodes->axis;

  PetscFunctionBegin;
  PetscCheck(nodes->mass, axis->comm, PETSC_ERR_ARG_WRONGSTATE,
             "An algebraic axis has no mass matrix; pass one to DMSGSetAxisMatrices()");
  PetscCall(PetscObjectReference((PetscObject)(mass[axis->levels] = nodes->mass)));
  for (PetscInt l = axis->levels; l > 1; l--)
    PetscCall(SGTripleProduct(axis->comm, nodes->restriction[l], mass[l], prolongation[l], &mass[l - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Near a Dirichlet boundary the weights sum to less than 1. Where they cancel, only the positive ones are scaled up. */
static void NormaliseRow(PetscInt count, PetscScalar weight[])
{
  PetscScalar sum = 0, positive = 0;

  for (PetscInt k = 0; k < count; k++) {
    sum += weight[k];
    positive += PetscMax(weight[k], 0);
  }
  for (PetscInt k = 0; positive > 0 && k < count; k++)
    weight[k] = 2 * sum > positive ? weight[k] / sum : PetscMax(weight[k], 0) / positive;
}

PetscErrorCode SGNodesSetUpInterpolation(SGNodes nodes)
{
  PetscFunctionBegin;
  for (PetscInt l = 2; l <= nodes->axis->levels && !nodes->interpolation[l]; l++) {
    const PetscInt *start = nodes->P[l].start;
    PetscScalar *weight;

    PetscCall(MatDuplicate(nodes->prolongation[l], MAT_COPY_VALUES, &nodes->interpolation[l]));
    PetscCall(MatSeqAIJGetArray(nodes->interpolation[l], &weight));
    for (PetscInt i = 0; i < nodes->P[l].rows; i++) NormaliseRow(start[i + 1] - start[i], weight + start[i]);
    PetscCall(MatSeqAIJRestoreArray(nodes->interpolation[l], &weight));
  }
  if (!nodes->interpolatedMass[1]) PetscCall(SGNodesCoarsenMass(nodes, nodes->interpolation, nodes->interpolatedMass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGNodesCreateSweeps(SGNodes nodes, const SGLevelMatrices matrix, const SGLevelMatrices prolongation,
                                   PetscInt top, SGUpDown *sweeps, void **storage)
{
  double entries = 0, rows = 0;
  SGGenSysMatrix *form;

  PetscFunctionBegin;
  PetscCall(PetscNew(&form));
  *storage = form;
  for (PetscInt l = 1; l <= top; l++) {
    PetscCall(SGMatGetSparse(matrix[l], &form->A[l]));
    if (l > 1) PetscCall(SGMatGetSparse(prolongation[l], &form->P[l]));
    form->R[l] = nodes->R[l];
    rows += (double)form->A[l].rows;
    entries += (double)form->A[l].start[form->A[l].rows];
    if (l == 1 && rows == 1) sweeps->single = entries > 0 ? form->A[1].value[0] : 0;
  }
  sweeps->up = sweeps->down = sweeps->both =
      (SGSweep){.context = form, .arrays = 1, .scratch = 2, .flops = 2 * entries / rows};
  sweeps->up.kernel = SGGenSysUp;
  sweeps->down.kernel = SGGenSysDown;
  sweeps->both.kernel = SGGenSysBoth;
  PetscFunctionReturn(PETSC_SUCCESS);
}
