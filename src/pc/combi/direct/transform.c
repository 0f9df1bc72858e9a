/* With M = L L^T, the basis is L^-T times the real Schur vectors of L^-1 K L^-T. Unlike eigenvectors, those stay well
   conditioned under any convection. Bartels and Stewart, Solution of the matrix equation AX + XB = C, Comm. ACM 15,
   1972. */
#include "pc/combi/direct/transform.h"
#include "multilevel/aij.h"
#include "pc/fdm/sum/eigenvectors.h"
#include <petscblaslapack.h>

#define SG_GEES PETSCBLAS(gees, GEES)
BLAS_EXTERN void SG_GEES(const char *, const char *, void *, const PetscBLASInt *, double *, const PetscBLASInt *,
                         PetscBLASInt *, double *, double *, double *, const PetscBLASInt *, double *,
                         const PetscBLASInt *, PetscBLASInt *, PetscBLASInt *);

/* Entry (i, j) goes to i * rowStep + j * columnStep. */
static PetscErrorCode Spread(SGFactor factor, PetscInt level, size_t rowStep, size_t columnStep, double dense[])
{
  SGSparse A;

  PetscFunctionBegin;
  if (!factor) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGMatGetSparse(factor->matrix[level], &A));
  for (PetscInt i = 0; i < A.rows; i++)
    for (PetscInt e = A.start[i]; e < A.start[i + 1]; e++) dense[i * rowStep + A.column[e] * columnStep] = A.value[e];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Diagonalise(SGFactor K, SGFactor M, PetscInt level, SGSchurBasis *basis)
{
  const PetscInt n = basis->size;
  SGBandPair pair;

  PetscFunctionBegin;
  PetscCall(SGPairCreate(n, n - 1, PETSC_FALSE, &pair));
  PetscCall(Spread(K, level, 2 * (size_t)pair.reach, 1, pair.K + pair.reach));
  PetscCall(Spread(M, level, 2 * (size_t)pair.reach, 1, pair.M + pair.reach));
  PetscCall(SGEigenvectorsCreate(PETSC_COMM_SELF, &pair, NULL, basis->real, basis->change));
  PetscCall(SGPairDestroy(&pair));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are stored by columns. K becomes the Schur form, and M is overwritten. */
static PetscErrorCode FindSchurForm(PetscInt size, double K[], double M[], double vectors[])
{
  const PetscBLASInt n = (PetscBLASInt)size, length = 64 * n;
  PetscBLASInt info, sorted;
  const double one = 1;
  double *work;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(length + 2 * n, &work));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  LAPACKpotrf_("L", &n, M, &n, &info);
  BLAStrsm_("L", "L", "N", "N", &n, &n, &one, M, &n, K, &n);
  BLAStrsm_("R", "L", "T", "N", &n, &n, &one, M, &n, K, &n);
  if (!info)
    SG_GEES("V", "N", NULL, &n, K, &n, &sorted, work, work + n, vectors, &n, work + 2 * n, &length, NULL, &info);
  BLAStrsm_("L", "L", "T", "N", &n, &n, &one, M, &n, vectors, &n);
  PetscCall(PetscFPTrapPop());
  PetscCall(PetscFree(work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "LAPACK finds no Schur form of a direction (info %d); use -pc_type sgprewavelet", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* LAPACK's blocks are [a b; c a] with b c < 0. Scaling the second vector of each makes c = -b. */
static void BalanceBlocks(const double T[], SGSchurBasis *basis, double scale[])
{
  const size_t n = (size_t)basis->size;

  for (size_t i = 0; i < n; i++) {
    const PetscBool second = (PetscBool)(i > 0 && T[(i - 1) * n + i] != 0);

    basis->real[i] = T[i * n + i];
    basis->block[i] = i ? basis->block[i - 1] + !second : 0;
    scale[i] = second ? sqrt(-T[(i - 1) * n + i] / T[i * n + i - 1]) : 1;
    if (second) basis->imaginary[i - 1] = -(basis->imaginary[i] = T[i * n + i - 1] * scale[i]);
  }
}

static PetscErrorCode Triangularise(SGFactor K, SGFactor M, PetscInt level, PetscBool transpose, SGSchurBasis *basis)
{
  const PetscInt n = basis->size;
  const size_t entries = (size_t)n * n;
  double *T, *L, *vectors, *scale;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(entries, &T, entries, &L, entries, &vectors, n, &scale));
  PetscCall(Spread(K, level, transpose ? n : 1, transpose ? 1 : n, T));
  PetscCall(Spread(M, level, 1, n, L));
  PetscCall(FindSchurForm(n, T, L, vectors));
  BalanceBlocks(T, basis, scale);
  PetscCall(PetscMalloc1(entries, &basis->upper));
  for (int way = 0; way < 2; way++) {
    basis->change[way].size = n;
    PetscCall(PetscCalloc1((size_t)n * (n + SG_PANEL_ROWS), &basis->change[way].panels));
  }
  for (PetscInt k = 0; k < n; k++) {
    for (PetscInt j = 0; j < n; j++) {
      basis->upper[(size_t)k * n + j] = T[(size_t)j * n + k] * scale[j] / scale[k];
      basis->change[0].panels[SGDenseIndex(n, k, j)] = vectors[(size_t)k * n + j] / scale[k];
      basis->change[1].panels[SGDenseIndex(n, j, k)] = vectors[(size_t)k * n + j] * scale[k];
    }
  }
  PetscCall(PetscFree4(T, L, vectors, scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSchurBasisCreate(SGFactor K, SGFactor M, PetscInt level, PetscBool skew, PetscBool transpose,
                                  SGSchurBasis **basis)
{
  const PetscInt n = M->axis->gensys.size[level];

  PetscFunctionBegin;
  PetscCall(PetscNew(basis));
  (*basis)->size = n;
  PetscCall(PetscCalloc3(n, &(*basis)->real, n, &(*basis)->imaginary, n, &(*basis)->block));
  PetscCall(skew ? Triangularise(K, M, level, transpose, *basis) : Diagonalise(K, M, level, *basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSchurBasisDestroy(SGSchurBasis **basis)
{
  PetscFunctionBegin;
  if (!*basis) PetscFunctionReturn(PETSC_SUCCESS);
  for (int way = 0; way < 2; way++) PetscCall(PetscFree((*basis)->change[way].panels));
  PetscCall(PetscFree3((*basis)->real, (*basis)->imaginary, (*basis)->block));
  PetscCall(PetscFree((*basis)->upper));
  PetscCall(PetscFree(*basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}
