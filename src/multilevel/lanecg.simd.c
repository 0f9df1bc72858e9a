/* Each lane runs its own preconditioned CG, and all share every pass over the matrices. The V-cycle smooths by a
   forward Gauss-Seidel step before the correction and a backward one after it, which keeps it symmetric.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 3.3. */
#include "multilevel/lanecg.h"
#include "multilevel/vcycle.h"

/* Not tuned: a solve takes some ten. */
enum { MAX_ITERATIONS = 500 };

/* b and x point at the current level. The next coarser one follows it in memory. */
typedef struct {
  const SGLaneCycle *cycle;
  SGLanes *b, *x, *residual;
} Position;

/* From x = 0 a forward step reads only the lower triangle, and leaves a residual of minus the upper one times x. */
static PetscErrorCode Descend(void *context, PetscInt l)
{
  Position *at = context;
  const SGLaneLevel *level = &at->cycle->level[l];
  const SGSparse A = level->A;
  const PetscInt *diagonal = level->diagonal;
  SGLanes *b = at->b, *x = at->x, *residual = at->residual;

  for (PetscInt i = 0; i < A.rows; i++)
    x[i] = (b[i] - SGSparseSum(&A, A.start[i], diagonal[i], x)) * (1 / A.value[diagonal[i]]);
  for (PetscInt i = 0; i < A.rows; i++) residual[i] = -SGSparseSum(&A, diagonal[i] + 1, A.start[i + 1], x);
  at->b += A.rows;
  at->x += A.rows;
  SGSparseMult(&level->R, residual, SGContiguousRows(at->b));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveCoarsest(void *context)
{
  const Position *at = context;

  SGCopyRows(at->cycle->level[1].A.rows, SGContiguousRows(at->b), SGContiguousRows(at->x));
  SGSupernodalSolve(at->cycle->coarsest, SGContiguousRows(at->x), at->residual);
  return PETSC_SUCCESS;
}

static PetscErrorCode Ascend(void *context, PetscInt l)
{
  Position *at = context;
  const SGLaneLevel *level = &at->cycle->level[l];
  const SGSparse A = level->A;
  const PetscInt *diagonal = level->diagonal;
  SGLanes *b = at->b -= A.rows, *x = at->x -= A.rows;

  SGSparseMultAdd(&level->P, x + A.rows, SGContiguousRows(x));
  for (PetscInt i = A.rows - 1; i >= 0; i--)
    x[i] += (b[i] - SGSparseSum(&A, A.start[i], A.start[i + 1], x)) * (1 / A.value[diagonal[i]]);
  return PETSC_SUCCESS;
}

/* None of its steps can fail. */
static void VCycle(const SGLaneCycle *cycle, SGLanes *b, SGLanes *x, SGLanes residual[])
{
  (void)SGVCycle((SGVCycleSteps){Descend, SolveCoarsest, Ascend}, cycle->levels, &(Position){cycle, b, x, residual});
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
