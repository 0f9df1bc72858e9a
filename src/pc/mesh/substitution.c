/* With triangular small matrices, each column solves a sparse system: the mesh matrices, weighted by its diagonal
   entries. That is time stepping or, for diagonal ones, a solve with the mean for each polynomial. Other small matrices
   are first brought to Schur form, where a pair of complex eigenvalues makes a system of twice the size.

   Columns whose systems are multiples of each other share a solver. If they do not depend on each other, they go
   through it as a bundle. */
#include "pc/mesh/substitution.h"
#include "pc/mesh/schur.h"
#include "sweep/columns.h"
#include <petsc/private/matimpl.h>

/* One column, or two that a Schur form leaves coupled. */
typedef struct {
  PetscInt column[2], width;
  PetscInt stage, system; /* it depends on earlier stages only */
} Block;

struct _n_SGSubstitution {
  SGMeshSolvers *solvers;
  SGMeshSum sum;   /* the small matrices are negated, and lack their diagonal blocks */
  Mat left, right; /* the rows of "left" and of the small matrices are divided by the scale of their systems */
  PetscInt nodes, columns, blocks, systems;
  Block *block; /* in the order of solving */
  SGMeshSolver **solver;
  double **pointer; /* to each column of the load, and then of the solution */
};

/* Weights that differ by less than this share of the largest are equal but for rounding. */
static const double rounding = 1e-13;

static PetscErrorCode AssembleSystem(const SGMeshSum *sum, PetscInt width, const double weight[], Mat *A)
{
  const PetscInt both[] = {0, 1};
  Mat small, product;

  PetscFunctionBegin;
  *A = NULL;
  for (PetscInt t = 0; t < sum->terms; t++, weight += 4) {
    const Mat mesh = sum->factor[t][SG_MESH_SIDE];

    if (width == 1) {
      if (!*A && weight[0] == 1) PetscCall(PetscObjectReference((PetscObject)(*A = mesh)));
      else if (weight[0] != 0 || (!*A && t == sum->terms - 1)) PetscCall(SGMatAddMultiple(A, weight[0], mesh));
      continue;
    }
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, 2, 2, 2, NULL, &small));
    PetscCall(MatSetValues(small, 2, both, 2, both, weight, INSERT_VALUES));
    PetscCall(MatAssemblyBegin(small, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(small, MAT_FINAL_ASSEMBLY));
    PetscCall(MatSeqAIJKron(small, mesh, MAT_INITIAL_MATRIX, &product));
    PetscCall(SGMatAddMultiple(A, 1, product));
    PetscCall(MatDestroy(&product));
    PetscCall(MatDestroy(&small));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double *trace;  /* per term, of the mesh matrix */
  double *weight; /* per system and term: a diagonal block of up to 2 x 2, by rows */
  PetscInt *width;
} Systems;

/* The scale makes the heaviest term's weight 1 or -1, with the sign that a definite system needs. */
static PetscErrorCode FindSystem(SGSubstitution s, Systems *systems, Block *block, double *scale)
{
  const PetscInt length = 4 * s->sum.terms;
  double *weight = systems->weight + (size_t)s->systems * length, heaviest = 0, trace = 0;
  Mat A;

  PetscFunctionBegin;
  *scale = 1;
  PetscCall(PetscArrayzero(weight, length));
  for (PetscInt t = 0; t < s->sum.terms; t++)
    PetscCall(MatGetValues(s->sum.factor[t][SG_SMALL_SIDE], block->width, block->column, block->width, block->column,
                           weight + 4 * t));
  for (PetscInt k = 0; k < length; k++) {
    const double part = weight[k] * systems->trace[k / 4];

    trace += part;
    if (fabs(part) > (1 + 1e-6) * heaviest) *scale = fabs(weight[k]);
    heaviest = fmax(heaviest, fabs(part));
  }
  if (trace < 0) *scale = -*scale;
  for (PetscInt k = 0; k < length; k++) weight[k] /= *scale;
  for (block->system = 0; block->system < s->systems; block->system++) {
    const double *other = systems->weight + (size_t)block->system * length;
    PetscInt k = 0;

    while (k < length && fabs(weight[k] - other[k]) <= rounding * fabs(weight[k])) k++;
    if (k == length && systems->width[block->system] == block->width) PetscFunctionReturn(PETSC_SUCCESS);
  }
  systems->width[s->systems] = block->width;
  PetscCall(AssembleSystem(&s->sum, block->width, weight, &A));
  PetscCall(SGMeshSolversAdd(s->solvers, A, &s->solver[s->systems++]));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales the block's rows of a matrix. With "stage", it also clears the block's own entries, and raises the block's
   stage above those of the columns that are left. */
static PetscErrorCode EditRows(Mat matrix, double factor, const PetscInt stage[], Block *block)
{
  PetscScalar *value;
  SGSparse S;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(matrix, &S));
  PetscCall(MatSeqAIJGetArray(matrix, &value));
  for (PetscInt h = 0; h < block->width; h++) {
    for (PetscInt e = S.start[block->column[h]]; e < S.start[block->column[h] + 1]; e++) {
      const int own = S.column[e] == block->column[0] || S.column[e] == block->column[1];

      value[e] = stage && own ? 0 : factor * value[e];
      if (stage && value[e] != 0) block->stage = PetscMax(block->stage, stage[S.column[e]] + 1);
    }
  }
  PetscCall(MatSeqAIJRestoreArray(matrix, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareBlocks(const void *first, const void *second)
{
  const Block *a = first, *b = second;

  if (a->stage != b->stage) return a->stage < b->stage ? -1 : 1;
  if (a->system != b->system) return a->system < b->system ? -1 : 1;
  return a->column[0] < b->column[0] ? -1 : 1;
}

/* How many blocks, from this one on, make a bundle. */
static PetscInt CountLanes(SGSubstitution s, const Block *block)
{
  PetscInt lanes = 1;

  while (lanes < SGLaneCount() && block + lanes < s->block + s->blocks && block[lanes].stage == block->stage &&
         block[lanes].system == block->system)
    lanes++;
  return lanes;
}

static PetscErrorCode Schedule(SGSubstitution s, PetscBool rising, const PetscInt partner[])
{
  PetscInt *stage;
  Systems systems;
  double scale;

  PetscFunctionBegin;
  PetscCall(PetscCalloc4(s->sum.terms, &systems.trace, 4 * (size_t)s->sum.terms * s->columns, &systems.weight,
                         s->columns, &systems.width, s->columns, &stage));
  for (PetscInt t = 0; t < s->sum.terms; t++) PetscCall(MatGetTrace(s->sum.factor[t][SG_MESH_SIDE], &systems.trace[t]));
  for (PetscInt k = 0; k < s->columns; k++) {
    const PetscInt i = rising ? k : s->columns - 1 - k;

    if (partner[i] < i) continue;
    Block *block = &s->block[s->blocks++];
    *block = (Block){.column = {i, partner[i]}, .width = partner[i] == i ? 1 : 2};
    PetscCall(FindSystem(s, &systems, block, &scale));
    PetscCall(EditRows(s->left, 1 / scale, NULL, block));
    for (PetscInt t = 0; t < s->sum.terms; t++)
      PetscCall(EditRows(s->sum.factor[t][SG_SMALL_SIDE], -1 / scale, stage, block));
    stage[i] = stage[partner[i]] = block->stage;
  }
  PetscCall(PetscFree4(systems.trace, systems.weight, systems.width, stage));
  qsort(s->block, (size_t)s->blocks, sizeof *s->block, CompareBlocks);
  for (const Block *block = s->block; block < s->block + s->blocks; block += CountLanes(s, block))
    SGMeshSolverExpect(s->solver[block->system], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a Schur form would cost too much, the lower triangle makes this a step of Gauss-Seidel. */
static PetscErrorCode TruncateIfLarge(SGMeshSum *sum, PetscInt columns)
{
  PetscInt *first, *size, largest = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(columns, &first, columns, &size));
  PetscCall(SGMeshSumFindComponents(sum, first));
  for (PetscInt i = 0; i < columns; i++) size[first[i]]++;
  for (PetscInt i = 0; i < columns; i++) largest = PetscMax(largest, size[i]);
  PetscCall(PetscFree2(first, size));
  if (largest > SG_MOST_SCHUR_COLUMNS) {
    PetscBool symmetric;

    PetscCall(SGMeshSumIsSymmetric(sum, &symmetric));
    PetscCall(SGMeshSumTruncate(sum, (PetscBool)!symmetric));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubstitutionCreate(SGMeshSum *sum, SGMeshSolvers *solvers, SGSubstitution *out)
{
  const PetscInt columns = sum->factor[0][SG_SMALL_SIDE]->rmap->n;
  PetscBool below, above;
  SGSubstitution s;
  PetscInt *partner;
  Mat copy;

  PetscFunctionBegin;
  PetscCall(SGMeshSumGetShape(sum, &below, &above));
  if (below && above) PetscCall(TruncateIfLarge(sum, columns));
  PetscCall(SGMeshSumGetShape(sum, &below, &above));
  PetscCall(PetscNew(&s));
  *s = (struct _n_SGSubstitution){
      .solvers = solvers, .nodes = sum->factor[0][SG_MESH_SIDE]->rmap->n, .columns = columns};
  *out = s;
  PetscCall(PetscMalloc3(columns, &s->block, columns, &s->solver, 2 * columns, &s->pointer));
  PetscCall(PetscMalloc1(columns, &partner));
  if (below && above) PetscCall(SGMeshSumTriangularise(sum, &s->sum, &s->left, &s->right, partner));
  else {
    for (PetscInt i = 0; i < columns; i++) partner[i] = i;
    PetscCall(SGMatCreateIdentity(columns, &s->left));
    for (PetscInt t = 0; t < sum->terms; t++) {
      PetscCall(MatDuplicate(sum->factor[t][SG_SMALL_SIDE], MAT_COPY_VALUES, &copy));
      PetscCall(SGMeshSumAppend(&s->sum, sum->factor[t][SG_MESH_SIDE], copy));
      PetscCall(MatDestroy(&copy));
    }
  }
  const PetscErrorCode code = Schedule(s, (PetscBool)!above, partner);
  PetscCall(PetscFree(partner));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubstitutionDestroy(SGSubstitution *s)
{
  PetscFunctionBegin;
  if (!*s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGMeshSumDestroy(&(*s)->sum));
  PetscCall(MatDestroy(&(*s)->left));
  PetscCall(MatDestroy(&(*s)->right));
  PetscCall(PetscFree3((*s)->block, (*s)->solver, (*s)->pointer));
  PetscCall(PetscFree(*s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row without the zeros at its ends. */
static SGMixture Row(const SGSparse *S, PetscInt i)
{
  PetscInt begin = S->start[i], end = S->start[i + 1];

  while (begin < end && S->value[begin] == 0) begin++;
  while (begin < end && S->value[end - 1] == 0) end--;
  return (SGMixture){end - begin, S->column + begin, S->value + begin};
}

/* Each lane gets the mixture that its block's row h of the matrix gives. Nothing is written if there are none. */
static PetscErrorCode Mix(SGSubstitution s, Mat matrix, const Block block[], PetscInt lanes, PetscInt h,
                          double *const column[], double bundle[], PetscInt *entries)
{
  SGMixture mixture[SG_MAX_LANES];
  SGSparse S;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(matrix, &S));
  *entries = 0;
  for (PetscInt k = 0; k < lanes; k++) *entries += (mixture[k] = Row(&S, block[k].column[h])).count;
  if (*entries) SGMixColumns(s->nodes, lanes, mixture, column, (SGLanes *)bundle);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "work" has three bundles. */
static PetscErrorCode SolveBundle(SGSubstitution s, const Block block[], PetscInt lanes, double work[])
{
  const size_t length = (size_t)s->nodes * SGLaneCount();
  double *const *solution = s->pointer + s->columns, *known = work + 2 * length, *target[SG_MAX_LANES];
  PetscInt entries;
  SGSparse K;

  PetscFunctionBegin;
  for (PetscInt h = 0; h < block->width; h++) {
    PetscCall(Mix(s, s->left, block, lanes, h, s->pointer, work + h * length, &entries));
    for (PetscInt t = 0; t < s->sum.terms && block->stage; t++) {
      PetscCall(Mix(s, s->sum.factor[t][SG_SMALL_SIDE], block, lanes, h, solution, known, &entries));
      PetscCall(SGMatGetSparse(s->sum.factor[t][SG_MESH_SIDE], &K));
      if (entries) SGSparseMultAdd(&K, (SGLanes *)known, SGContiguousRows((SGLanes *)(work + h * length)));
    }
  }
  PetscCall(SGMeshSolve(s->solver[block->system], lanes, SGContiguousRows((SGLanes *)work)));
  for (PetscInt h = 0; h < block->width; h++) {
    for (PetscInt k = 0; k < lanes; k++) target[k] = solution[block[k].column[h]];
    SGAddToColumns(s->nodes, lanes, (SGLanes *)(work + h * length), target);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformBack(SGSubstitution s, double work[], PetscScalar x[])
{
  SGMixture mixture[SG_MAX_LANES];
  double *target[SG_MAX_LANES];
  SGSparse Z;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(s->right, &Z));
  PetscCall(PetscArrayzero(x, (size_t)s->nodes * s->columns));
  for (PetscInt i = 0; i < s->columns; i += SGLaneCount()) {
    const PetscInt lanes = PetscMin(SGLaneCount(), s->columns - i);

    for (PetscInt k = 0; k < lanes; k++) {
      mixture[k] = Row(&Z, i + k);
      target[k] = x + (size_t)(i + k) * s->nodes;
    }
    SGMixColumns(s->nodes, lanes, mixture, s->pointer + s->columns, (SGLanes *)work);
    SGAddToColumns(s->nodes, lanes, (SGLanes *)work, target);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubstitutionSolve(SGSubstitution s, const PetscScalar b[], PetscScalar x[])
{
  const size_t size = (size_t)s->nodes * s->columns;
  SGPool *pool = &s->solvers->pool;
  PetscScalar *work, *y = x;

  PetscFunctionBegin;
  PetscCall(SGPoolBorrow(pool, 3 * (size_t)s->nodes * SG_MAX_LANES, &work));
  if (s->right) PetscCall(SGPoolBorrow(pool, size, &y));
  PetscCall(PetscArrayzero(y, size));
  for (PetscInt i = 0; i < s->columns; i++) {
    s->pointer[i] = (double *)b + (size_t)i * s->nodes;
    s->pointer[s->columns + i] = y + (size_t)i * s->nodes;
  }
  for (const Block *block = s->block; block < s->block + s->blocks; block += CountLanes(s, block))
    PetscCall(SolveBundle(s, block, CountLanes(s, block), work));
  if (s->right) {
    PetscCall(TransformBack(s, work, x));
    SGPoolGiveBack(pool, &y);
  }
  SGPoolGiveBack(pool, &work);
  PetscFunctionReturn(PETSC_SUCCESS);
}
