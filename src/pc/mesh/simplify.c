/* Brings a sum to a form that can be solved by sparse systems on the mesh. Where terms must go, each matrix is replaced
   by its nearest multiple of a mean one.
   Ullmann, A Kronecker product preconditioner for stochastic Galerkin finite element discretizations, SIAM J. Sci.
   Comput. 32, 2010. */
#include "pc/mesh/sum.h"
#include "sys/hash.h"

/* Relative differences below this are rounding errors. */
static const double rounding = 1e-13;

/* What one pass over a matrix tells. Its sketch is a few sums of its entries with weights that depend only on their
   places, so that the sketches of two matrices are multiples of each other if, and in practice only if, they are. */
enum { SKETCH = 8 };
typedef struct {
  double sketch[SKETCH], norm;
  double meanDiagonal, diagonalNorm;
  double massLikeness; /* 1 if each row's entries have one sign, and near 0 for a difference operator */
} Summary;

static PetscErrorCode Summarise(Mat matrix, Summary *s)
{
  double size = 0;
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(matrix, &A));
  *s = (Summary){.norm = 0};
  for (PetscInt i = 0; i < A.rows; i++) {
    double row = 0;

    for (PetscInt e = A.start[i]; e < A.start[i + 1]; e++) {
      const uint64_t bits = SGHash((uint64_t)i * (uint64_t)A.rows + (uint64_t)A.column[e]);

      for (int k = 0; k < SKETCH; k++) s->sketch[k] += ((double)(bits >> 8 * k & 255) / 127.5 - 1) * A.value[e];
      s->norm += A.value[e] * A.value[e];
      row += A.value[e];
      size += fabs(A.value[e]);
      if (A.column[e] != i) continue;
      s->meanDiagonal += A.value[e] / (double)A.rows;
      s->diagonalNorm += A.value[e] * A.value[e];
    }
    s->massLikeness += fabs(row);
  }
  s->norm = sqrt(s->norm);
  s->diagonalNorm = sqrt(s->diagonalNorm);
  s->massLikeness /= size > 0 ? size : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsMultiple(const Summary *x, const Summary *y, double *multiple)
{
  double cross = 0, square = 0, gap = 0;

  for (int k = 0; k < SKETCH; k++) {
    cross += x->sketch[k] * y->sketch[k];
    square += y->sketch[k] * y->sketch[k];
  }
  *multiple = cross / square;
  for (int k = 0; k < SKETCH; k++) gap = fmax(gap, fabs(x->sketch[k] - *multiple * y->sketch[k]));
  return (PetscBool)(square > 0 && gap <= rounding * x->norm);
}

/* Joins the terms whose matrices on this side are multiples of each other, and drops those where they are zero. */
static PetscErrorCode Merge(SGMeshSum *sum, int side)
{
  Summary *summary;
  double multiple = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(sum->terms, &summary));
  for (PetscInt t = 0; t < sum->terms;) {
    PetscInt s = 0;

    PetscCall(Summarise(sum->factor[t][side], &summary[t]));
    while (s < t && !IsMultiple(&summary[t], &summary[s], &multiple)) s++;
    if (s < t) PetscCall(SGMatAddMultiple(&sum->factor[s][!side], multiple, sum->factor[t][!side]));
    if (s < t || summary[t].norm == 0) PetscCall(SGMeshSumDrop(sum, t));
    else t++;
  }
  PetscCall(PetscFree(summary));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsSimple(const SGMeshSum *sum, PetscBool *simple)
{
  PetscBool below, above;

  PetscFunctionBegin;
  PetscCall(SGMeshSumGetShape(sum, &below, &above));
  *simple = (PetscBool)(sum->terms <= 2 || !below || !above);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A symmetric small matrix with no diagonal is that of a parameter whose mean is zero. */
static PetscErrorCode DropFluctuations(SGMeshSum *sum)
{
  PetscBool symmetric;
  Summary small;

  PetscFunctionBegin;
  for (PetscInt t = sum->terms - 1; t >= 0 && sum->terms > 1; t--) {
    PetscCall(Summarise(sum->factor[t][SG_SMALL_SIDE], &small));
    PetscCall(SGMatIsNearlySymmetric(sum->factor[t][SG_SMALL_SIDE], &symmetric));
    if (symmetric && small.diagonalNorm <= rounding * small.norm) PetscCall(SGMeshSumDrop(sum, t));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One term for all whose mesh matrices are like a mass matrix, or for all others. Its mesh matrix is their mean or,
   where that vanishes, the largest. Multiples are judged by the diagonals. */
static PetscErrorCode AppendClass(const SGMeshSum *sum, Summary (*summary)[2], int massLike, SGMeshSum *classes)
{
  Mat mean = NULL, small = NULL;
  double largest = 0, meanSize = 0;
  PetscInt leader = -1;
  PetscScalar cross, square;
  Vec diagonal[2];

  PetscFunctionBegin;
  for (PetscInt t = 0; t < sum->terms; t++) {
    const Summary *K = &summary[t][SG_MESH_SIDE], *S = &summary[t][SG_SMALL_SIDE];

    if ((K->massLikeness > 0.5) != massLike) continue;
    if (K->norm * S->norm > largest) leader = t;
    largest = fmax(largest, K->norm * S->norm);
    meanSize += K->diagonalNorm * S->diagonalNorm;
    PetscCall(SGMatAddMultiple(&mean, S->meanDiagonal, sum->factor[t][SG_MESH_SIDE]));
  }
  if (leader < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(mean, &diagonal[0], &diagonal[1]));
  PetscCall(MatGetDiagonal(mean, diagonal[0]));
  PetscCall(VecDot(diagonal[0], diagonal[0], &square));
  if (sqrt(square) <= 1e-8 * fmax(meanSize, largest)) {
    PetscCall(SGMeshSumAppend(classes, sum->factor[leader][SG_MESH_SIDE], sum->factor[leader][SG_SMALL_SIDE]));
  } else {
    for (PetscInt t = 0; t < sum->terms; t++) {
      if ((summary[t][SG_MESH_SIDE].massLikeness > 0.5) != massLike) continue;
      PetscCall(MatGetDiagonal(sum->factor[t][SG_MESH_SIDE], diagonal[1]));
      PetscCall(VecDot(diagonal[0], diagonal[1], &cross));
      PetscCall(SGMatAddMultiple(&small, cross / square, sum->factor[t][SG_SMALL_SIDE]));
    }
    PetscCall(SGMeshSumAppend(classes, mean, small));
  }
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&diagonal[k]));
  PetscCall(MatDestroy(&mean));
  PetscCall(MatDestroy(&small));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReduceToClasses(SGMeshSum *sum)
{
  SGMeshSum classes = {.approximate = PETSC_TRUE};
  Summary(*summary)[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(sum->terms, &summary));
  for (PetscInt k = 0; k < 2 * sum->terms; k++) PetscCall(Summarise(sum->factor[k / 2][k % 2], &summary[k / 2][k % 2]));
  for (int massLike = 0; massLike < 2; massLike++) PetscCall(AppendClass(sum, summary, massLike, &classes));
  PetscCall(PetscFree(summary));
  PetscCall(SGMeshSumDestroy(sum));
  *sum = classes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshSumSimplify(SGMeshSum *sum)
{
  PetscBool simple;
  Summary mesh[2];

  PetscFunctionBegin;
  if (sum->terms > 1) PetscCall(Merge(sum, SG_MESH_SIDE));
  PetscCall(Merge(sum, SG_SMALL_SIDE));
  PetscCall(IsSimple(sum, &simple));
  if (!simple) {
    sum->approximate = PETSC_TRUE;
    PetscCall(DropFluctuations(sum));
    PetscCall(IsSimple(sum, &simple));
  }
  if (!simple) PetscCall(ReduceToClasses(sum));
  if (sum->terms != 2) PetscFunctionReturn(PETSC_SUCCESS);
  for (int t = 0; t < 2; t++) PetscCall(Summarise(sum->factor[t][SG_MESH_SIDE], &mesh[t]));
  for (int side = 0; side < 2 && mesh[1].massLikeness > mesh[0].massLikeness; side++) {
    const Mat first = sum->factor[0][side];

    sum->factor[0][side] = sum->factor[1][side];
    sum->factor[1][side] = first;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
