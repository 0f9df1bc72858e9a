/* The factorisation of a wide band by blocks, and its solves, beside LAPACK's banded LU. The matrix is a nine-point
   stencil with convection, on a grid of -short by -long nodes. Times are in nanoseconds for each unknown. */
#include "pc/combi/direct/diagonals.h"
#include "sys/compat.h"
#include <petscblaslapack.h>

#define GBTRF PETSCBLAS(gbtrf, GBTRF)
#define GBTRS PETSCBLAS(gbtrs, GBTRS)
BLAS_EXTERN void GBTRF(const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *, double *,
                       const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *);
BLAS_EXTERN void GBTRS(const char *, const PetscBLASInt *, const PetscBLASInt *, const PetscBLASInt *,
                       const PetscBLASInt *, const double *, const PetscBLASInt *, const PetscBLASInt *, double *,
                       const PetscBLASInt *, PetscBLASInt *);

enum { POINTS = 9, REPEATS = 7 };

static PetscErrorCode CreateStencil(PetscInt across, PetscInt along, SGDiagonals *A)
{
  const PetscInt block = SGBlockRows(across + 1), length = (across * along + block - 1) / block * block;

  PetscFunctionBeginUser;
  *A = (SGDiagonals){.width = across + 1, .block = block, .length = length, .count = POINTS};
  PetscCall(PetscCalloc3(POINTS, &A->offset, POINTS * length, &A->K, POINTS * length, &A->M));
  for (PetscInt k = 0; k < POINTS; k++) {
    A->offset[k] = (k / 3 - 1) * across + k % 3 - 1;
    for (PetscInt i = 0; i < length; i++)
      if (i + A->offset[k] >= 0 && i + A->offset[k] < length)
        A->K[k * length + i] = k == POINTS / 2 ? 8.1 : -1.2 + 0.05 * (double)k;
  }
  PetscFunctionReturn(0);
}

static void Keep(double start, PetscInt unknowns, double *least)
{
  *least = fmin(*least, 1e9 * (MPI_Wtime() - start) / (double)unknowns);
}

static PetscErrorCode Compare(const SGDiagonals *A)
{
  const PetscBLASInt n = (PetscBLASInt)A->length, w = (PetscBLASInt)A->width, lead = 3 * w + 1, one = 1;
  double *inverses, *scratch, *padded, *band, *theirs, least[4] = {INFINITY, INFINITY, INFINITY, INFINITY}, gap = 0;
  PetscBLASInt *pivot, info;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc6((size_t)n * A->block, &inverses, (2 + SG_INVERSION_SCRATCH) * A->block, &scratch,
                         n + 2 * A->block, &padded, (size_t)lead * n, &band, n, &theirs, n, &pivot));
  double *ours = padded + A->block;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    PetscCall(PetscArrayzero(band, (size_t)lead * n));
    for (PetscInt i = 0; i < n; i++) {
      ours[i] = theirs[i] = 1;
      for (PetscInt k = 0; k < POINTS; k++)
        if (A->K[k * n + i] != 0) band[(size_t)(i + A->offset[k]) * lead + 2 * w - A->offset[k]] = A->K[k * n + i];
    }
    double start = MPI_Wtime();
    SGFactorByBlocks(A, 0, inverses, scratch);
    Keep(start, n, &least[0]);
    start = MPI_Wtime();
    SGSolveByBlocks(A, 0, inverses, ours, scratch);
    Keep(start, n, &least[1]);
    start = MPI_Wtime();
    GBTRF(&n, &n, &w, &w, band, &lead, pivot, &info);
    Keep(start, n, &least[2]);
    start = MPI_Wtime();
    GBTRS("N", &n, &w, &w, &one, band, &lead, pivot, theirs, &n, &info);
    Keep(start, n, &least[3]);
  }
  for (PetscInt i = 0; i < n; i++) gap = fmax(gap, fabs(ours[i] / theirs[i] - 1));
  PetscCheck(gap < 1e-10, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The two solutions differ by %g", gap);
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "factor: %g\nsolve: %g\nfactor_lapack: %g\nsolve_lapack: %g\n", least[0],
                        least[1], least[2], least[3]));
  PetscCall(PetscFree6(inverses, scratch, padded, band, theirs, pivot));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  PetscInt across = 15, along = 511;
  SGDiagonals A;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-short", &across, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-long", &along, NULL));
  PetscCall(CreateStencil(across, along, &A));
  PetscCall(Compare(&A));
  PetscCall(PetscFree3(A.offset, A.K, A.M));
  PetscCall(PetscFinalize());
  return 0;
}
