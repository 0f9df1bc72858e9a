/* On a full grid, the direct solver of an exact model inverts the operator, whose own product is the judge. */
#include "cases.h"
#include "pc/combi/direct/direct.h"

enum { SEEDS = 48, MOST_DIM = 4 };

typedef struct {
  PetscInt seed, drawn;
} Random;

static PetscReal Draw(Random *random)
{
  return SeededUniform(random->seed, random->drawn++);
}

static PetscInt Pick(Random *random, PetscInt count)
{
  return (PetscInt)(Draw(random) * (PetscReal)count);
}

static PetscErrorCode CreateFullGrid(Random *random, PetscInt dim, PetscInt top[], DM *dm)
{
  DMSGSideType lower[MOST_DIM], upper[MOST_DIM];
  DMSGAxisType axis[MOST_DIM];
  PetscInt count = 1, *list;

  PetscFunctionBegin;
  for (PetscInt p = 0, left = 8; p < dim; p++) {
    const PetscBool periodic = (PetscBool)(Draw(random) < 0.2);

    axis[p] = Draw(random) < 0.8 ? DMSG_AXIS_HAT : periodic ? DMSG_AXIS_FOURIER : DMSG_AXIS_POLYNOMIAL;
    lower[p] = periodic ? DMSG_SIDE_PERIODIC : Pick(random, 2) ? DMSG_SIDE_NEUMANN : DMSG_SIDE_DIRICHLET;
    upper[p] = periodic ? DMSG_SIDE_PERIODIC : Pick(random, 2) ? DMSG_SIDE_NEUMANN : DMSG_SIDE_DIRICHLET;
    top[p] = 1 + Pick(random, PetscMin(left - dim + 1, 5));
    left -= top[p] - 1;
    count *= top[p];
  }
  PetscCall(PetscMalloc1(count * dim, &list));
  for (PetscInt k = 0; k < count; k++)
    for (PetscInt p = 0, rest = k; p < dim; rest /= top[p++]) list[k * dim + p] = 1 + rest % top[p];
  PetscCall(DMSGCreate(PETSC_COMM_SELF, dim, 1, dm));
  PetscCall(DMSGSetAxes(*dm, axis));
  PetscCall(DMSGSetSides(*dm, lower, upper));
  PetscCall(DMSGSetLevelList(*dm, count, list));
  PetscCall(DMSGSetBasis(*dm, DMSG_BASIS_GENSYS));
  PetscCall(PetscFree(list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights are plain or one product. The convection is strong enough for complex eigenvalues. */
static PetscErrorCode AddRandomTerms(Random *random, PetscInt dim, Mat A)
{
  const PetscBool weighted = (PetscBool)(Draw(random) < 0.3);
  DMSGSideType lower[MOST_DIM], upper[MOST_DIM];
  DM dm;

  PetscFunctionBegin;
  PetscCall(MatGetDM(A, &dm));
  if (weighted) PetscCall(MatZeroEntries(A));
  if (weighted) PetscCall(AddShaped(A, DMSG_GRADIENT, DMSG_GRADIENT, (Shape){-1, 1, Draw(random), 0.5}));
  PetscCall(AddShaped(A, DMSG_VALUE, DMSG_VALUE, (Shape){Pick(random, dim), 60, 9, 0}));
  for (PetscInt p = 0; p < dim; p++)
    if (Draw(random) < 0.7) PetscCall(AddShaped(A, DMSG_VALUE, p, (Shape){p, 80 * Draw(random) - 40, 5, 0}));
  if (dim > 1 && Draw(random) < 0.4) {
    const PetscInt p = Pick(random, dim);

    PetscCall(AddShaped(A, p, (p + 1) % dim, (Shape){Pick(random, dim), 0.02, 0.03, 0}));
  }
  PetscCall(DMSGGetSides(dm, lower, upper));
  if (upper[0] == DMSG_SIDE_NEUMANN) PetscCall(MatSGOperatorAddTerm(A, DMSG_TRACE(0, 1), DMSG_TRACE(0, 1), 3));
  if (Draw(random) < 0.2) PetscCall(MatScale(A, -2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateExactModel(const Mat_SGOperator *op, SGModelSum *sum)
{
  SGFitSettings settings = {.reactionShare = 0};
  SGProducts products;
  SGFit fit;

  PetscFunctionBegin;
  PetscCall(SGProductsCreate(op, PETSC_FALSE, &products));
  PetscCall(SGFitCreate(&products, &settings, &fit));
  while (fit.culprit) {
    SGFitCoupleCulprit(&fit, &settings);
    PetscCall(SGFitDestroy(&fit));
    PetscCall(SGFitCreate(&products, &settings, &fit));
  }
  PetscCall(SGModelSumCreate(&fit, 0, sum));
  Expect(sum->exact, "A model that follows every product is not exact");
  PetscCall(SGFitDestroy(&fit));
  PetscCall(SGProductsDestroy(&products));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the generating system, the last block holds the nodal values of the full grid. */
static PetscErrorCode CheckInverse(Mat A, const SGModelSum *sum, const PetscInt top[], PetscBool transpose,
                                   PetscInt seed)
{
  const SGLayout layout = ((const Mat_SGOperator *)A->data)->on.layout;
  const SGPiece *grid = layout->piece;
  PetscReal error = 0;
  PetscScalar *entry;
  SGDirect direct;
  Vec x, b;

  PetscFunctionBegin;
  while (grid->block != layout->set->blocks - 1) grid++;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecGetArray(x, &entry));
  for (PetscInt i = 0; i < grid->size; i++) entry[grid->offset + i] = SeededUniform(seed, i);
  PetscCall(VecRestoreArray(x, &entry));
  PetscCall((transpose ? MatMultTranspose : MatMult)(A, x, b));
  PetscCall(SGDirectCreate(sum, transpose, 1, &direct));
  PetscCall(SGDirectAdd(direct, 0, top, NULL));
  PetscCall(VecGetArray(b, &entry));
  PetscCall(SGDirectSolve(direct, 0, 2, entry + grid->offset));
  for (PetscInt i = 0; i < grid->size; i++) error += PetscSqr(entry[grid->offset + i] / 2 - SeededUniform(seed, i));
  PetscCall(VecRestoreArray(b, &entry));
  error = sqrt(error / (PetscReal)grid->size);
  Expect(error < 1e-10, "Seed %d, transpose %d: the error is %g", (int)seed, (int)transpose, (double)error);
  PetscCall(SGDirectDestroy(&direct));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A layer that lies between the places where the fit looks. */
static PetscErrorCode Sliver(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                             const PetscReal x[], PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = fabs(x[k] - 0.5) < 1e-3 ? 1e4 : 1;
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSliver(void)
{
  SGProducts products;
  SGModelSum sum;
  SGFit fit;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_SELF, 2, 10, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorAddProductTerm(A, DMSG_VALUE, DMSG_VALUE, 1, Sliver, NULL));
  PetscCall(SGProductsCreate(A->data, PETSC_FALSE, &products));
  PetscCall(SGFitCreate(&products, &(SGFitSettings){.reactionShare = 0}, &fit));
  PetscCall(SGModelSumCreate(&fit, 0, &sum));
  Expect(!fit.culprit && !sum.exact, "A thin layer goes unnoticed");
  PetscCall(SGModelSumDestroy(&sum));
  PetscCall(SGFitDestroy(&fit));
  PetscCall(SGProductsDestroy(&products));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ranks share the seeds. */
PetscErrorCode CheckDirectSolves(void)
{
  PetscInt seeds = SEEDS, top[MOST_DIM];
  PetscMPIInt rank, ranks;
  SGModelSum sum;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (PetscInt seed = rank; seed < seeds; seed += ranks) {
    const PetscInt dim = 1 + seed % MOST_DIM;
    Random random = {seed, 0};

    PetscCall(CreateFullGrid(&random, dim, top, &dm));
    PetscCall(DMCreateMatrix(dm, &A));
    PetscCall(AddRandomTerms(&random, dim, A));
    PetscCall(CreateExactModel(A->data, &sum));
    for (int transpose = 0; transpose < 2; transpose++)
      PetscCall(CheckInverse(A, &sum, top, (PetscBool)transpose, seed));
    PetscCall(SGModelSumDestroy(&sum));
    PetscCall(MatDestroy(&A));
    PetscCall(DMDestroy(&dm));
  }
  PetscCall(CheckSliver());
  PetscFunctionReturn(PETSC_SUCCESS);
}
