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

/* Both directions of the product are the same domain. The library chooses the coarse levels by an estimate of the
   error, which needs a symmetric matrix. For any other, spend a million pairs of nodes, which is all
   of them up to 1000 nodes. */
static PetscErrorCode CreateSpace(const Domain *domain, DM *dm)
{
  const PetscInt coarseSize = domain->symmetric ? PETSC_DECIDE : PetscMax(10, 1000000 / domain->size);
  PetscInt dim;

  PetscFunctionBeginUser;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 1, dm));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMSGSetAxisMatrices(*dm, p, domain->stiffness, domain->mass));
  PetscCall(DMSGSetAMGCoarsening(*dm, PETSCSG_COARSEN_RUGE_STUEBEN, PETSC_DEFAULT, coarseSize, PETSC_DEFAULT));
  PetscCall(DMSetFromOptions(*dm));
  PetscCall(DMGetDimension(*dm, &dim));
  PetscCheck(dim == 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "A covariance has two directions; drop -dm_sg_dim");
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(0);
}

/* A rough kernel is sampled at pairs of nodes. A smooth one is L L^T for an L of few columns. */
static PetscErrorCode ComputeLoad(DM dm, Kernel *kernel, Vec b)
{
  Mat L = NULL;

  PetscFunctionBeginUser;
  if (kernel->load == LOAD_INTERPOLATE) PetscCall(DMSGComputeKernelLoad(dm, EvaluateKernel, kernel, b));
  else {
    PetscCall(CreateLoadFactor(kernel, &L));
    PetscCall(DMSGComputeLowRankLoad(dm, (Mat[]){L, L}, b));
  }
  PetscCall(MatDestroy(&L));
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

/* U is never formed. Its diagonal, the variance, and any one of its rows are fields on the mesh. */
static PetscErrorCode WriteFields(DM dm, Vec u, const Domain *domain, const Output *output)
{
  PetscInt unknown;
  Vec field;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, domain->size, &field));
  if (*output->varianceFile) {
    PetscCall(DMSGEvaluateDiagonal(dm, u, field));
    PetscCall(DomainWriteFields(domain, 1, &field, (const char *[]){"variance"}, output->varianceFile));
  }
  if (*output->rowFile) {
    PetscCall(DomainFindUnknown(domain, output->row, &unknown));
    if (unknown < 0) PetscCall(VecZeroEntries(field)); /* u = 0 on the boundary */
    else PetscCall(DMSGEvaluateRow(dm, u, 1, (PetscInt[]){unknown, 0}, field));
    PetscCall(DomainWriteFields(domain, 1, &field, (const char *[]){"covariance"}, output->rowFile));
  }
  PetscCall(VecDestroy(&field));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscScalar energy;
  Domain domain;
  Kernel kernel;
  Output output;
  DM dm;
  Mat A;
  Vec u, b;
  KSP ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(OutputFromOptions(&output));
  PetscCall(KernelFromOptions(&domain, &kernel));
  PetscCall(ReportSeconds(NULL));
  PetscCall(DomainFromOptions(&domain));
  PetscCall(OutputCheck(&output, &domain));
  PetscCall(ReportSeconds("input"));

  PetscCall(CreateSpace(&domain, &dm));
  PetscCall(ReportSeconds("space"));
  PetscCall(DMCreateMatrix(dm, &A)); /* the Kronecker product of the directions' stiffness matrices */
  PetscCall(MatCreateVecs(A, &u, &b));
  PetscCall(ComputeLoad(dm, &kernel, b));
  PetscCall(ReportSeconds("load"));
  PetscCall(CreateSolver(A, &ksp));
  PetscCall(ReportSeconds("setup"));
  PetscCall(KSPSolve(ksp, b, u));
  PetscCall(ReportSeconds("solve"));
  PetscCall(CheckSolve(ksp));
  PetscCall(WriteFields(dm, u, &domain, &output));
  PetscCall(ReportSeconds("output"));

  PetscCall(ReportReferenceError(dm, u, &kernel));
  PetscCall(ReportMemory());
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "nodes: %" PetscInt_FMT "\n", domain.size));
  PetscCall(ReportSolve(ksp));
  PetscCall(ReportSparseError(dm)); /* what the sparse product loses, which no residual shows */
  PetscCall(VecDot(b, u, &energy));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "energy: %.10e\n", (double)energy));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscCall(DomainDestroy(&domain));
  PetscCall(PetscFinalize());
  return 0;
}
