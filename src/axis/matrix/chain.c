#include "axis/matrix/chain.h"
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

static PetscErrorCode FindNodesBelow(SGChain chain, PetscInt l)
{
  const PetscInt count = chain->extent.size[l - 1], *marked;
  IS coarse = chain->hierarchy->coarse[l];
  PetscInt *node;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, &node));
  if (coarse) {
    PetscCall(ISGetIndices(coarse, &marked));
    PetscCall(PetscArraycpy(node, marked, count));
    PetscCall(ISRestoreIndices(coarse, &marked));
  } else if (!FindCopies(&chain->P[l], node)) PetscCall(PetscFree(node));
  for (PetscInt j = 0; node && j < count; j++) node[j] = chain->node[l][node[j]];
  chain->node[l - 1] = node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGChainCreate(SGHierarchy *hierarchy, Mat mass, PetscReal baseSize, SGChain *out)
{
  const PetscInt top = hierarchy->levels;
  SGChain chain;

  PetscFunctionBegin;
  PetscCall(PetscNew(&chain));
  *chain = (struct _n_SGChain){.references = 1, .hierarchy = hierarchy, .extent.levels = top};
  PetscCall(PetscObjectReference((PetscObject)mass));
  chain->mass[top] = mass;
  for (PetscInt l = 1; l <= top; l++) PetscCall(MatGetSize(hierarchy->A[l], &chain->extent.size[l], NULL));
  PetscCall(SGMatIsNearlySymmetric(hierarchy->A[top], &chain->symmetric));
  if (mass && chain->symmetric) PetscCall(SGMatIsNearlySymmetric(mass, &chain->symmetric));
  chain->baseSize = PetscMax(baseSize, (PetscReal)chain->extent.size[1]);
  PetscCall(PetscMalloc1(chain->extent.size[top], &chain->node[top]));
  for (PetscInt i = 0; i < chain->extent.size[top]; i++) chain->node[top][i] = i;
  for (PetscInt l = top; l > 1; l--) {
    PetscCall(MatTranspose(hierarchy->P[l], MAT_INITIAL_MATRIX, &chain->restriction[l]));
    PetscCall(SGMatGetSparse(hierarchy->P[l], &chain->P[l]));
    PetscCall(SGMatGetSparse(chain->restriction[l], &chain->R[l]));
    if (chain->node[l]) PetscCall(FindNodesBelow(chain, l));
  }
  *out = chain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the levels of a matrix from the finest mass matrix, with the given prolongations on the trial side. */
static PetscErrorCode CoarsenMass(MPI_Comm comm, SGChain chain, const SGLevelMatrices P, SGLevelMatrices mass)
{
  const PetscInt top = chain->extent.levels;

  PetscFunctionBegin;
  PetscCheck(chain->mass[top], comm, PETSC_ERR_ARG_WRONGSTATE,
             "An algebraic axis has no mass matrix; pass one to DMSGSetAxisMatrices()");
  if (!mass[top]) PetscCall(PetscObjectReference((PetscObject)chain->mass[top]));
  mass[top] = chain->mass[top];
  for (PetscInt l = top; l > 1; l--)
    if (!mass[l - 1]) PetscCall(SGTripleProduct(comm, chain->restriction[l], mass[l], P[l], &mass[l - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGChainSetUpMass(MPI_Comm comm, SGChain chain)
{
  return CoarsenMass(comm, chain, chain->hierarchy->P, chain->mass);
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

PetscErrorCode SGChainSetUpInterpolation(MPI_Comm comm, SGChain chain)
{
  PetscFunctionBegin;
  for (PetscInt l = 2; l <= chain->extent.levels && !chain->interpolation[l]; l++) {
    const PetscInt *start = chain->P[l].start;
    PetscScalar *weight;

    PetscCall(MatDuplicate(chain->hierarchy->P[l], MAT_COPY_VALUES, &chain->interpolation[l]));
    PetscCall(MatSeqAIJGetArray(chain->interpolation[l], &weight));
    for (PetscInt i = 0; i < chain->P[l].rows; i++) NormaliseRow(start[i + 1] - start[i], weight + start[i]);
    PetscCall(MatSeqAIJRestoreArray(chain->interpolation[l], &weight));
  }
  PetscCall(CoarsenMass(comm, chain, chain->interpolation, chain->interpolatedMass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGChainDestroy(SGChain *handle)
{
  SGChain chain = *handle;

  PetscFunctionBegin;
  *handle = NULL;
  if (!chain || --chain->references) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt l = 1; l <= chain->extent.levels; l++) PetscCall(PetscFree(chain->node[l]));
  PetscCall(SGLevelMatricesDestroy(chain->restriction));
  PetscCall(SGLevelMatricesDestroy(chain->mass));
  PetscCall(SGLevelMatricesDestroy(chain->interpolation));
  PetscCall(SGLevelMatricesDestroy(chain->interpolatedMass));
  PetscCall(SGHierarchyDestroy(&chain->hierarchy));
  PetscCall(PetscFree(chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}
