/* Cut into blocks as wide as its band, a matrix is block tridiagonal. Elimination leaves the Schur complements
   S_i = D_i - L_i S_(i-1)^-1 U_(i-1), whose inverses are stored, by columns. A solve is then two dense products for
   each block, where a band's triangular factors would need twice the memory and go one row at a time. There is no
   pivoting between blocks, which a matrix with a definite symmetric part does not need. */
#include "pc/combi/direct/diagonals.h"
#include "sys/compat.h"
#include <petscblaslapack.h>

/* From this size on, LAPACK inverts a block about as fast as the loop below, and it pivots. */
enum { LARGE_BLOCK = 96 };

SG_SIMD_FUNCTION(void, SGSubtractMassProduct, (const SGDiagonals *A, const double x[], double y[]), (A, x, y))
{
  for (PetscInt i = 0; i < A->length; i += SG_LANES) {
    SGLanes sum = SGLanesAt(y + i);

    for (PetscInt k = 0; k < A->count; k++)
      sum -= SGLanesAt(A->M + (size_t)k * A->length + i) * SGLanesAt(x + i + A->offset[k]);
    SGLanesAt(y + i) = sum;
  }
}

/* y = r less diagonals "begin" to "end" - 1 times x, in the block from this row on. x and y start at that row. */
SG_INLINE void Couple(const SGDiagonals *A, double shift, PetscInt row, PetscInt begin, PetscInt end, const double r[],
                      const double x[], double y[])
{
  for (PetscInt i = 0; i < A->block; i += SG_LANES) {
    SGLanes sum = r ? SGLanesAt(r + i) : (SGLanes){0};

    for (PetscInt k = begin; k < end; k++) {
      const size_t entry = (size_t)k * A->length + row + i;

      if (i + A->offset[k] >= 0 && i + A->offset[k] + SG_LANES <= A->block) continue;
      sum -= (SGLanesAt(A->K + entry) + shift * SGLanesAt(A->M + entry)) * SGLanesAt(x + i + A->offset[k]);
    }
    SGLanesAt(y + i) = sum;
  }
}

/* y += S x. */
SG_INLINE void AddProduct(PetscInt m, const double *restrict S, const double *restrict x, double *restrict y)
{
  for (PetscInt j = 0; j < m; j += 8, S += 8 * (size_t)m) {
    for (PetscInt i = 0; i < m; i += SG_LANES) {
      SGLanes even = SGLanesAt(S + i) * x[j], odd = SGLanesAt(S + m + i) * x[j + 1];

      for (int c = 2; c < 8; c += 2) {
        even += SGLanesAt(S + c * m + i) * x[j + c];
        odd += SGLanesAt(S + (c + 1) * m + i) * x[j + c + 1];
      }
      SGLanesAt(y + i) += even + odd;
    }
  }
}

SG_INLINE void Copy(PetscInt m, const double from[], double to[])
{
  for (PetscInt i = 0; i < m; i += SG_LANES) SGLanesAt(to + i) = from ? SGLanesAt(from + i) : (SGLanes){0};
}

/* A block of x is zeroed while the diagonals are applied, which leaves only their entries outside it. */
SG_INLINE void Solve(const SGDiagonals *given, PetscInt m, double shift, const double inverses[], double x[],
                     double scratch[])
{
  SGDiagonals A = *given;
  double *kept = scratch, *right = scratch + m;

  A.block = m;
  for (PetscInt row = 0; row < A.length; row += m) {
    Copy(m, x + row, kept);
    Copy(m, NULL, x + row);
    Couple(&A, shift, row, 0, row ? A.count / 2 : 0, kept, x + row, right);
    AddProduct(m, inverses + (size_t)row * m, right, x + row);
  }
  for (PetscInt row = A.length - 2 * m; row >= 0; row -= m) {
    Copy(m, x + row, kept);
    Copy(m, NULL, x + row);
    Couple(&A, shift, row, A.count / 2 + 1, A.count, NULL, x + row, right);
    Copy(m, kept, x + row);
    AddProduct(m, inverses + (size_t)row * m, right, x + row);
  }
}

SG_SIMD_FUNCTION(void, SGSolveByBlocks,
                 (const SGDiagonals *A, double shift, const double inverses[], double x[], double scratch[]),
                 (A, shift, inverses, x, scratch))
{
  if (A->block == SG_MAX_LANES) Solve(A, SG_MAX_LANES, shift, inverses, x, scratch);
  else Solve(A, A->block, shift, inverses, x, scratch);
}

/* Gauss-Jordan elimination in place. */
SG_INLINE void InvertSmall(PetscInt m, double *restrict S, double *restrict pivotColumn)
{
  for (PetscInt k = 0; k < m; k++) {
    const double inverse = 1 / S[k * m + k];

    Copy(m, S + k * m, pivotColumn);
    Copy(m, NULL, S + k * m);
    S[k * m + k] = 1;
    for (double *column = S; column < S + m * m; column += m) {
      const double multiple = column[k] * inverse;

      for (PetscInt i = 0; i < m; i += SG_LANES) SGLanesAt(column + i) -= multiple * SGLanesAt(pivotColumn + i);
      column[k] = multiple;
    }
  }
}

/* A singular block gets a NaN, which every solve then shows. */
static void InvertLarge(PetscInt m, double S[], double scratch[])
{
  const PetscBLASInt n = (PetscBLASInt)m, length = (SG_INVERSION_SCRATCH - 1) * n;
  PetscBLASInt info, *pivot = (PetscBLASInt *)(scratch + length);

  LAPACKgetrf_(&n, &n, S, &n, pivot, &info);
  if (!info) LAPACKgetri_(&n, S, &n, pivot, scratch, &length, &info);
  if (info) S[0] = NAN;
}

SG_INLINE void Factor(const SGDiagonals *given, PetscInt m, double shift, double S[], double scratch[])
{
  SGDiagonals A = *given;
  double *product = scratch; /* a column of S_(i-1)^-1 U_(i-1), followed by zeros */

  A.block = m;
  for (PetscInt row = 0; row < A.length; row += m, S += (size_t)m * m) {
    memset(S, 0, sizeof *S * (size_t)m * m);
    for (PetscInt k = 0; k < A.count; k++)
      for (PetscInt i = PetscMax(-A.offset[k], 0); i < PetscMin(m, m - A.offset[k]); i++)
        S[(size_t)(i + A.offset[k]) * m + i] = SGShiftedEntry(&A, shift, k, row + i);
    for (PetscInt j = 0; j < A.width && row; j++) {
      Copy(2 * m, NULL, product);
      for (PetscInt k = A.count - 1; A.offset[k] > j; k--) {
        const double entry = SGShiftedEntry(&A, shift, k, row + j - A.offset[k]),
                     *column = S + (ptrdiff_t)(j - A.offset[k]) * m;

        for (PetscInt i = 0; i < m; i += SG_LANES) SGLanesAt(product + i) += entry * SGLanesAt(column + i);
      }
      Couple(&A, shift, row, 0, A.count / 2, S + (size_t)j * m, product + m, S + (size_t)j * m);
    }
    if (m < LARGE_BLOCK) InvertSmall(m, S, scratch + 2 * m);
    else InvertLarge(m, S, scratch + 2 * m);
  }
}

SG_SIMD_FUNCTION(void, SGFactorByBlocks, (const SGDiagonals *A, double shift, double inverses[], double scratch[]),
                 (A, shift, inverses, scratch))
{
  if (A->block == SG_MAX_LANES) Factor(A, SG_MAX_LANES, shift, inverses, scratch);
  else Factor(A, A->block, shift, inverses, scratch);
}
