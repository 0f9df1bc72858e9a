/* Each lane runs its own preconditioned CG, and all share every pass over the matrices. The V-cycle smooths by a
   forward Gauss-Seidel step before the correction and a backward one after it, which keeps it symmetric.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, algorithm 2 and section 3.3. */
#include "multilevel/lanecg.h"

enum { MAX_ITERATIONS = 500 };

/* From x = 0 a forward step reads only the lower triangle, and leaves a residual of minus the upper one times x. */
SG_INLINE void SmoothFromZero(const SGLaneLevel *level, const SGLanes b[], SGLanes x[], SGLanes residual[])
{
  const SGSparse A = level->A;
  const PetscInt *diagonal = level->diagonal;

  for (PetscInt i = 0; i < A.rows; i++)
    x[i] = (b[i] - SGSparseSum(&A, A.start[i], diagonal[i], x)) * (1 / A.value[diagonal[i]]);
  for (PetscInt i = 0; i < A.rows; i++) residual[i] = -SGSparseSum(&A, diagonal[i] + 1, A.start[i + 1], x);
}

SG_INLINE void SmoothBackwards(const SGLaneLevel *level, const SGLanes b[], SGLanes x[])
{
  const SGSparse A = level->A;
  const PetscInt *diagonal = level->diagonal;

  for (PetscInt i = A.rows - 1; i >= 0; i--)
    x[i] += (b[i] - SGSparseSum(&A, A.start[i], A.start[i + 1], x)) * (1 / A.value[diagonal[i]]);
}

/* b and x hold the finest level first, then the others. */
SG_INLINE void VCycle(const SGLaneCycle *cycle, SGLanes *b, SGLanes *x, SGLanes residual[])
{
  for (PetscInt l = cycle->levels; l > 1; l--) {
    const SGLaneLevel *level = &cycle->level[l];

    SmoothFromZero(level, b, x, residual);
    b += level->A.rows;
    x += level->A.rows;
    SGSparseMult(&level->R, residual, SGContiguousRows(b));
  }
  SGCopyRows(cycle->level[1].A.rows, SGContiguousRows(b), SGContiguousRows(x));
  SGSupernodalSolve(cycle->coarsest, SGContiguousRows(x), residual);
  for (PetscInt l = 2; l <= cycle->levels; l++) {
    const SGLaneLevel *level = &cycle->level[l];

    SGSparseMultAdd(&level->P, x, SGContiguousRows(x - level->A.rows));
    b -= level->A.rows;
    x -= level->A.rows;
    SmoothBackwards(level, b, x);
  }
}

static size_t RowsOnAllLevels(const SGLaneCycle *cycle)
{
  size_t rows = 0;

  for (PetscInt l = 1; l <= cycle->levels; l++) rows += (size_t)cycle->level[l].A.rows;
  return rows;
}

SG_SIMD_FUNCTION(size_t, SGLaneCGWorkSize, (const SGLaneCycle *cycle), (cycle))
{
  return 3 * (size_t)cycle->level[cycle->levels].A.rows + 2 * RowsOnAllLevels(cycle);
}

SG_INLINE SGLanes Dot(PetscInt n, const SGLanes x[], const SGLanes y[])
{
  SGLanes sum = {0};

  for (PetscInt i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

/* A lane whose residual has vanished stands still. */
SG_INLINE SGLanes Ratio(SGLanes above, SGLanes below)
{
  for (int lane = 0; lane < SG_LANES; lane++) above[lane] = below[lane] != 0 ? above[lane] / below[lane] : 0;
  return above;
}

SG_INLINE int Exceeds(SGLanes a, SGLanes b)
{
  int any = 0;

  for (int lane = 0; lane < SG_LANES; lane++) any |= a[lane] > b[lane];
  return any;
}

SG_SIMD_FUNCTION(int, SGLaneCG, (const SGLaneCycle *cycle, SGRows rhs, SGLanes work[]), (cycle, rhs, work))
{
  const SGSparse *A = &cycle->level[cycle->levels].A;
  const PetscInt n = A->rows;
  SGLanes *x = work, *p = x + n, *q = p + n, *r = q + n, *z = r + RowsOnAllLevels(cycle);
  const SGLanes zero = {0};

  SGCopyRows(n, rhs, SGContiguousRows(r));
  VCycle(cycle, r, z, q);
  for (PetscInt i = 0; i < n; i++) x[i] = zero;
  SGCopyRows(n, SGContiguousRows(z), SGContiguousRows(p));
  SGLanes energy = Dot(n, r, z);
  const SGLanes goal = energy * (cycle->tolerance * cycle->tolerance);
  for (int iteration = 1; iteration <= MAX_ITERATIONS; iteration++) {
    SGSparseMult(A, p, SGContiguousRows(q));
    const SGLanes curvature = Dot(n, p, q), alpha = Ratio(energy, curvature), previous = energy;
    if (Exceeds(zero, curvature)) break;
    for (PetscInt i = 0; i < n; i++) r[i] -= alpha * q[i];
    VCycle(cycle, r, z, q);
    energy = Dot(n, r, z);
    const SGLanes beta = Ratio(energy, previous);
    for (PetscInt i = 0; i < n; i++) {
      x[i] += alpha * p[i];
      p[i] = z[i] + beta * p[i];
    }
    if (Exceeds(energy, goal)) continue;
    SGCopyRows(n, SGContiguousRows(x), rhs);
    return iteration;
  }
  return -1;
}
