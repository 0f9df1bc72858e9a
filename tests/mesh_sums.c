/* sgkronecker sums with a mesh among their factors, checked by the residual of the assembled matrix. */
#include "support/test.h"
#include "support/mesh/square.h"
#include "support/mesh/modes.h"

enum { CELLS = 19 }; /* the fewest whose matrix is not diagonalised */

/* Tridiagonal Toeplitz, with row i times 1 + growth * (i mod 3). */
static PetscErrorCode CreateBand(PetscInt n, PetscReal lower, PetscReal middle, PetscReal upper, PetscReal growth,
                                 Mat *B)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 3, NULL, B));
  for (PetscInt i = 0; i < n; i++) {
    const PetscReal scale = 1 + growth * (PetscReal)(i % 3);

    PetscCall(MatSetValues(*B, 1, &i, 3, (PetscInt[]){i - 1, i, i + 1 < n ? i + 1 : -1},
                           (PetscScalar[]){scale * lower, scale * middle, scale * upper}, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const char *name;
  PetscInt factors, terms;
  const PetscScalar *coefficient;
  const Mat *factor;
  PetscInt iterations; /* the most; 0 for a direct solve */
  PetscInt systems;    /* the most on a rank */
  PCType type;         /* or NULL for the default */
} Case;

static PetscErrorCode Check(Case c)
{
  PetscInt first, end, count;
  PetscReal distance;
  Mat A, assembled;
  Vec x, b, image;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSGKronecker(PETSC_COMM_WORLD, c.factors, c.terms, c.coefficient, c.factor, &A));
  PetscCall(MatConvert(A, MATAIJ, MAT_INITIAL_MATRIX, &assembled));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &image));
  PetscCall(VecGetOwnershipRange(b, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(b, i, SeededUniform(3, i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetType(ksp, c.iterations ? KSPGMRES : KSPPREONLY));
  PetscCall(KSPSetTolerances(ksp, 1e-10, PETSC_DEFAULT, PETSC_DEFAULT, PetscMax(c.iterations, 1)));
  PetscCall(KSPGetPC(ksp, &pc));
  if (c.type) PetscCall(PCSetType(pc, c.type));
  for (int transpose = 0; transpose < 2; transpose++) {
    PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
    PetscCall((transpose ? MatMultTranspose : MatMult)(assembled, x, image));
    PetscCall(RelativeDistance(image, b, &distance));
    Expect(distance <= (c.iterations ? 1e-8 : 1e-11), "%s%s: the residual is %g", c.name,
           transpose ? ", transposed" : "", (double)distance);
    if (transpose || !c.systems) continue;
    PetscCall(PCSGGetMeshKSP(pc, &count, NULL));
    Expect(count <= c.systems, "%s: %" PetscInt_FMT " systems", c.name, count);
  }
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&image));
  PetscCall(MatDestroy(&assembled));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  Mat euler, uneven, average, centred, second, weights, parameter, convection, drift;
  RandomDiffusion random;
  Domain square;

  PetscFunctionBeginUser;
  PetscCall(DomainFromSquare(CELLS, &square));
  PetscCall(RandomDiffusionCreate(&square, CELLS, 2, &random));
  const Mat K = square.stiffness, M = square.mass, *mode = random.stiffness;
  PetscCall(CreateBand(20, -20, 20, 0, 0, &euler));
  PetscCall(CreateBand(20, -20, 20, 0, 0.5, &uneven));
  PetscCall(CreateBand(20, 0.1, 0.9, 0, 0, &average));
  PetscCall(CreateBand(20, -10, 0.1, 10, 0, &centred));
  PetscCall(CreateBand(20, -400, 800, -400, 0, &second));
  PetscCall(CreateBand(20, 1. / 6, 4. / 6, 1. / 6, 0, &weights));
  PetscCall(CreateBand(4, 0.5, 0, 0.5, 0, &parameter));
  PetscCall(CreateBand(square.size, -0.1, 0, 0.1, 0, &drift));
  PetscCall(MatDuplicate(K, MAT_COPY_VALUES, &convection));
  PetscCall(MatAXPY(convection, 1, drift, DIFFERENT_NONZERO_PATTERN));
  const PetscScalar negative[] = {-1, -1};
  const Case cases[] = {
      {"implicit Euler", 2, 2, NULL, (Mat[]){euler, M, NULL, K}, 0, 1, NULL},
      {"time last", 2, 2, NULL, (Mat[]){M, euler, convection, NULL}, 0, 1, PCSG_GENSYS},
      {"uneven theta steps", 2, 3, NULL, (Mat[]){uneven, M, average, K, NULL, mode[1]}, 0, 3, PCSG_FDM},
      {"centred in time", 2, 2, NULL, (Mat[]){centred, M, weights, K}, 0, 20, PCSG_FDM},
      {"a mesh in the middle", 3, 3, NULL, (Mat[]){NULL, K, NULL, NULL, M, second, parameter, M, NULL}, 0, 80,
       PCSG_FDM},
      {"a prism", 2, 2, NULL, (Mat[]){K, weights, M, second}, 0, 20, PCSG_FDM},
      {"Lyapunov", 2, 2, negative, (Mat[]){K, NULL, NULL, K}, 0, 20, NULL},
      {"Sylvester", 2, 2, NULL, (Mat[]){convection, M, M, K}, 10, 24, PCSG_FDM},
      {"stochastic Galerkin", 3, 3, NULL, (Mat[]){NULL, NULL, K, parameter, NULL, mode[1], NULL, parameter, mode[2]},
       25, 1, NULL},
      {"random heat", 3, 3, NULL, (Mat[]){NULL, euler, M, NULL, NULL, K, parameter, NULL, mode[1]}, 25, 1, PCSG_FDM},
      {"three unlike terms", 2, 3, NULL, (Mat[]){weights, K, second, M, NULL, mode[2]}, 25, 24, PCSG_FDM},
      {"through sgcombi", 2, 2, NULL, (Mat[]){euler, M, NULL, K}, 1, 0, PCSG_COMBI},
  };
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) PetscCall(Check(cases[k]));
  for (Mat *B = (Mat[]){euler, uneven, average, centred, second, weights, parameter, convection, drift, NULL}; *B; B++)
    PetscCall(MatDestroy(B));
  PetscCall(RandomDiffusionDestroy(&random));
  PetscCall(DomainDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}
