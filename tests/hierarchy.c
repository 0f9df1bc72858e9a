/* Algebraic hierarchies are Galerkin, keep their coarse nodes, and reproduce the null space of a Neumann problem. */
// ranks: 1 2 3
#include "support/test.h"
#include "multilevel/hierarchy.h"

/* Five points on n x n nodes with Neumann sides and, with a wind, upwind convection. The last rank has no rows. */
static PetscErrorCode CreateNeumannMatrix(PetscInt n, PetscReal wind, Mat *A)
{
  PetscMPIInt rank, size;
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  const PetscInt busy = PetscMin(size, 2), rows = rank < busy ? n * n / busy : 0;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, n * n, n * n, 5, NULL, 4, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt neighbour[] = {i % n ? i - 1 : -1, (i + 1) % n ? i + 1 : -1, i - n, i + n < n * n ? i + n : -1};

    for (PetscInt k = 0; k < 4; k++) {
      if (neighbour[k] < 0) continue;
      PetscCall(MatSetValue(*A, i, neighbour[k], k ? -1 : -1 - wind, ADD_VALUES));
      PetscCall(MatSetValue(*A, i, i, k ? 1 : 1 + wind, ADD_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLevel(const SGHierarchy *hierarchy, PetscInt l)
{
  Vec x, y, expected, fine, image, injected;
  PetscReal distance;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(hierarchy->P[l], &x, &fine));
  PetscCall(VecDuplicate(x, &y));
  PetscCall(VecDuplicate(x, &expected));
  PetscCall(VecDuplicate(fine, &image));
  PetscCall(VecSetRandom(x, NULL));
  PetscCall(MatMult(hierarchy->P[l], x, fine));
  PetscCall(MatMult(hierarchy->A[l], fine, image));
  PetscCall(MatMultTranspose(hierarchy->P[l], image, expected));
  PetscCall(MatMult(hierarchy->A[l - 1], x, y));
  PetscCall(RelativeDistance(y, expected, &distance));
  Expect(distance < 1e-11, "Level %d is not Galerkin: %g", (int)l - 1, distance);
  if (hierarchy->coarse[l]) {
    PetscCall(VecGetSubVector(fine, hierarchy->coarse[l], &injected));
    PetscCall(RelativeDistance(injected, x, &distance));
    PetscCall(VecRestoreSubVector(fine, hierarchy->coarse[l], &injected));
    Expect(distance < 1e-14, "Prolongation %d changes the coarse nodes by %g", (int)l, distance);
  }
  PetscCall(VecSet(x, 1));
  PetscCall(VecSet(image, 1));
  PetscCall(MatMult(hierarchy->P[l], x, fine));
  PetscCall(RelativeDistance(fine, image, &distance));
  Expect(distance < 1e-10, "Prolongation %d misses constants by %g", (int)l, distance);
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(VecDestroy(&expected));
  PetscCall(VecDestroy(&fine));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAndDestroy(SGHierarchy **hierarchy)
{
  PetscInt coarsest;

  PetscFunctionBegin;
  PetscCall(MatGetSize((*hierarchy)->A[1], &coarsest, NULL));
  Expect((*hierarchy)->levels >= 3 && coarsest <= 10, "Coarsening stopped at %d", (int)coarsest);
  for (PetscInt l = 2; l <= (*hierarchy)->levels; l++) PetscCall(CheckLevel(*hierarchy, l));
  PetscCall(SGHierarchyDestroy(hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDistributed(Mat A, SGHierarchySettings settings)
{
  SGHierarchy *hierarchy;

  PetscFunctionBegin;
  PetscCall(SGHierarchyCreate(A, &settings, &hierarchy));
  PetscCall(CheckAndDestroy(&hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckReplicated(Mat A, SGHierarchySettings settings)
{
  SGHierarchy *shared, *alone, *given;
  PetscBool same;
  Mat whole;

  PetscFunctionBegin;
  PetscCall(SGMatReplicate(A, &whole));
  PetscCall(SGHierarchyCreateReplicated(PETSC_COMM_WORLD, whole, &settings, &shared));
  PetscCall(SGHierarchyCreateReplicated(PETSC_COMM_SELF, whole, &settings, &alone));
  PetscCall(MatEqual(shared->A[1], alone->A[1], &same));
  Expect(same, "The hierarchy depends on the number of ranks");
  ExpectError(SGHierarchyCreateFromProlongations(PETSC_COMM_WORLD, whole, 1, alone->P + 2, &given),
              "coarsest to the finest");
  PetscCall(SGHierarchyCreateFromProlongations(PETSC_COMM_WORLD, whole, alone->levels - 1, alone->P + 2, &given));
  PetscCall(CheckAndDestroy(&shared));
  PetscCall(CheckAndDestroy(&given));
  PetscCall(SGHierarchyDestroy(&alone));
  PetscCall(MatDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  SGHierarchySettings aggressive = SGHierarchyCheapSettings(), limited = SGHierarchySmoothSettings();
  SGHierarchy *hierarchy;
  Mat A;

  PetscFunctionBegin;
  aggressive.aggressiveLevels = 1;
  limited.rowEntries = 6;
  limited.coarsening = PETSCSG_COARSEN_PMIS;
  limited.interpolation = PETSCSG_INTERPOLATE_EXTENDED;
  for (PetscInt wind = 0; wind < 2; wind++) {
    PetscCall(CreateNeumannMatrix(30, 0.2 * wind, &A));
    PetscCall(CheckDistributed(A, SGHierarchyCheapSettings()));
    PetscCall(CheckReplicated(A, SGHierarchySmoothSettings()));
    PetscCall(CheckDistributed(A, aggressive));
    PetscCall(CheckReplicated(A, limited));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(CreateNeumannMatrix(8, 0, &A));
  PetscCall(MatZeroEntries(A));
  PetscCall(MatShift(A, 1));
  PetscCall(SGHierarchyCreate(A, &aggressive, &hierarchy));
  Expect(hierarchy->levels == 1, "A diagonal matrix got %d levels", (int)hierarchy->levels);
  PetscCall(SGHierarchyDestroy(&hierarchy));
  limited.strength = 2;
  ExpectError(SGHierarchyCreate(A, &limited, &hierarchy), "strength");
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
