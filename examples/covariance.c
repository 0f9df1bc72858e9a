static const char help[] = "Computes the covariance of u, where -Laplace u = f for a random f, on any mesh:\n"
                           "(A x A) U = F on a sparse tensor product of algebraic multigrid levels.\n\n";

/* If A u = f and f has the covariance F, then u has the covariance U with (A x A) U = F. On a mesh of N nodes U has N^2
   entries. Multigrid makes coarse levels from A, and the sparse product keeps only the pairs of a fine level with a
   coarse one. The support library reads the mesh, assembles A and the mass matrix, and defines the kernels of F. */
#include "support/check.h"
#include "support/covariance/kernel.h"
#include "support/covariance/output.h"
#include "support/report.h"
#include <petscsg.h>

/* A solve on more unknowns than this takes gigabytes. */
#define MOST_STORED 5e7

/* Both directions of the product are the same domain. The library chooses the pairs of levels for the load, which is
   L L^T if it has low rank, and else comes from the kernel. */
static PetscErrorCode CreateSpace(const Domain *domain, Kernel *kernel, Mat L, DM *dm)
{
  PetscReal tolerance = PETSC_DEFAULT;
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Accuracy", NULL);
  PetscCall(PetscOptionsReal("-tolerance", "Relative error against the full product", NULL, 0.05, &tolerance, NULL));
  PetscOptionsEnd();
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, dm));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(*dm, p, domain->stiffness, domain->mass));
  PetscCall(L ? DMSGSetCovarianceFactor(*dm, L) : DMSGSetCovarianceKernel(*dm, EvaluateKernel, kernel));
  PetscCall(DMSGSetSparseTolerance(*dm, tolerance));
  /* In 3D the default's coarse matrices fill in. On the spanner, this truncation halves them at no loss. */
  if (domain->mesh.dim == 3) {
    PetscCall(DMSGSetAMGCoarsening(*dm, PETSCSG_COARSEN_HMIS, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(DMSGSetAMGInterpolation(*dm, PETSCSG_INTERPOLATE_STANDARD, PETSC_DEFAULT, 0.05, PETSC_DEFAULT));
  }
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMGetDimension(*dm, &dim));
  PetscCheck(dim == 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "A covariance has two directions; drop -dm_sg_dim");
  PetscFunctionReturn(0);
}

/* A set that the library has chosen is streamed if it is large. The user's own is stored. */
static PetscErrorCode DecideToStream(DM dm, PetscInt64 unknowns, PetscBool *stream)
{
  DMSGLevelSetType type;
  PetscInt coarseSize;

  PetscFunctionBeginUser;
  PetscCall(DMSGGetLevelSetType(dm, &type));
  PetscCall(DMSGGetAMGCoarsening(dm, NULL, NULL, &coarseSize, NULL));
  *stream = (PetscBool)((double)unknowns > MOST_STORED && type == DMSG_LEVELSET_REGULAR && coarseSize == PETSC_DECIDE);
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Storage", NULL);
  PetscCall(PetscOptionsBool("-stream", "Solves for the variance and the row alone", NULL, *stream, stream, NULL));
  PetscOptionsEnd();
  PetscFunctionReturn(0);
}

/* The combination technique solves this system in one step. The levels overlap, so the matrix is singular, and only the
   plain residual shows how well it is solved. */
static PetscErrorCode CreateSolver(Mat A, KSP *ksp)
{
  PetscBool known, symmetric, cg, normGiven;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, known && symmetric ? KSPCG : KSPGCR));
  PetscCall(KSPSetTolerances(*ksp, 1e-8, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(PetscObjectTypeCompare((PetscObject)*ksp, KSPCG, &cg));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ksp_norm_type", &normGiven));
  if (cg && !normGiven) PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(AcceptRoundingLevel(*ksp));
  PetscCall(KSPSetUp(*ksp));
  PetscFunctionReturn(0);
}

/* A row of U is a field on the mesh. It is read from the coefficients u or, without them, solved for. */
static PetscErrorCode WriteRow(DM dm, Vec u, const Domain *domain, const Output *output)
{
  PetscInt unknown;
  Vec field;

  PetscFunctionBeginUser;
  if (!*output->rowFile) PetscFunctionReturn(0);
  PetscCall(MatCreateVecs(domain->stiffness, &field, NULL));
  PetscCall(DomainFindUnknown(domain, output->row, &unknown));
  if (unknown < 0) PetscCall(VecZeroEntries(field)); /* u = 0 on the boundary */
  else if (u) PetscCall(DMSGEvaluateRow(dm, u, 1, (PetscInt[]){unknown, 0}, field));
  else PetscCall(DMSGSolveCovarianceRows(dm, 1, &unknown, &field));
  PetscCall(DomainWriteFields(domain, 1, &field, (const char *[]){"covariance"}, output->rowFile));
  PetscCall(VecDestroy(&field));
  PetscFunctionReturn(0);
}

/* The coefficients of U on the sparse product, from which any entry can be read. */
static PetscErrorCode SolveStored(DM dm, Kernel *kernel, Mat L, Vec *u)
{
  PetscScalar energy;
  Mat A;
  Vec b;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(DMCreateMatrix(dm, &A)); /* the Kronecker product of the directions' stiffness matrices */
  PetscCall(MatCreateVecs(A, u, &b));
  PetscCall(L ? DMSGComputeLowRankLoad(dm, (Mat[]){L, L}, b) : DMSGComputeKernelLoad(dm, EvaluateKernel, kernel, b));
  PetscCall(ReportSeconds("load"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(ReportSeconds("setup"));
  PetscCall(KSPSolve(ksp, b, *u));
  PetscCall(ReportSeconds("solve"));
  PetscCall(CheckSolve(ksp));
  PetscCall(ReportSolve(ksp));
  PetscCall(VecDot(b, *u, &energy));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy: %.10e\n", (double)energy));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscReal covarianceError, varianceError;
  PetscInt64 unknowns;
  PetscBool stream;
  Domain domain;
  Kernel kernel;
  Output output;
  Vec variance, u = NULL;
  Mat L;
  DM dm;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(OutputFromOptions(&output));
  PetscCall(KernelFromOptions(&domain, &kernel));
  PetscCall(ReportSeconds(NULL));
  PetscCall(DomainFromOptions(&domain));
  PetscCall(OutputCheck(&output, &domain));
  PetscCall(MatCreateVecs(domain.stiffness, &variance, NULL));
  PetscCall(ReportSeconds("input"));

  PetscCall(CreateLoadFactor(&kernel, (Load)kernel.load, &L));
  PetscCall(CreateSpace(&domain, &kernel, L, &dm));
  PetscCall(DMSGPlanCovariance(dm, &unknowns, NULL, NULL));
  PetscCall(DecideToStream(dm, unknowns, &stream));
  PetscCall(ReportSeconds("space"));
  if (stream) {
    PetscCall(DMViewFromOptions(dm, NULL, "-dm_view"));
    PetscCall(DMSGSolveCovarianceDiagonal(dm, variance));
    PetscCall(ReportSeconds("solve"));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt64_FMT "\n", unknowns));
  } else {
    PetscCall(SolveStored(dm, &kernel, L, &u));
    if (*output.varianceFile) PetscCall(DMSGEvaluateDiagonal(dm, u, variance));
  }
  if (*output.varianceFile)
    PetscCall(DomainWriteFields(&domain, 1, &variance, (const char *[]){"variance"}, output.varianceFile));
  PetscCall(WriteRow(dm, u, &domain, &output));
  PetscCall(ReportSeconds("output"));

  /* What the sparse product loses, which no residual shows. */
  PetscCall(DMSGPlanCovariance(dm, NULL, &covarianceError, &varianceError));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "error_estimate: %.3e\nvariance_error_estimate: %.3e\n",
                        (double)(stream ? varianceError : covarianceError), (double)varianceError));
  PetscCall(ReportMemory());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "nodes: %" PetscInt_FMT "\n", domain.size));
  PetscCall(ReportReferenceError(dm, u, variance, &kernel));

  PetscCall(VecDestroy(&variance));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&L));
  PetscCall(DMDestroy(&dm));
  PetscCall(DomainDestroy(&domain));
  PetscCall(PetscFinalize());
  return 0;
}
