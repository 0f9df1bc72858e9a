/* Clusters that touch in the graph are halved down to the leaves. Any other block is approximated by crosses of one row
   and one column, and is halved too if its rank is high. No coordinates are needed: rook pivoting climbs to the largest
   entries of a block, which are those of its closest nodes.
   Bebendorf, Approximation of boundary element matrices, Numer. Math. 86, 2000. */
#include "space/covariance/kernel_matrix.h"
#include "sys/check.h"
#include "sys/memory.h"
#include <petscblaslapack.h>

/* Round numbers, not tuned. The ranks share the blocks of SHARED_DEPTH, and the norm comes from NORM_ROWS rows. The
   search for crosses starts afresh from each of STARTS parts of a block, and moves on to a pivot ROOK times larger. */
enum { LEAF = 32, SHARED_DEPTH = 6, NORM_ROWS = 16, STARTS = 2, ROOK = 4 };

typedef struct {
  const SGKernelPoints *points;
  PetscInt size, leafDepth, *pair;
  double *own;          /* each point's entry with itself */
  double *left, *right; /* the crosses of one block */
  double tolerance, norm, mostValues;
  PetscMPIInt rank, ranks;
  PetscInt64 task;
  SGKernelPart *part;
  size_t blockCapacity, valueCapacity;
} Builder;

/* Entries (row + k rowStep, column + k columnStep) for k < count. */
static PetscErrorCode Sample(const Builder *job, PetscInt row, PetscInt rowStep, PetscInt column, PetscInt columnStep,
                             PetscInt count, double value[])
{
  const SGKernelPoints *points = job->points;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    job->pair[2 * (size_t)k] = points->node[row + k * rowStep];
    job->pair[2 * (size_t)k + 1] = points->node[column + k * columnStep];
  }
  PetscCall(SGSampleKernel(points->kernel.f, points->kernel.context, 2, count, job->pair, value));
  for (PetscInt k = 0; k < count; k++)
    value[k] *= points->scale[row + k * rowStep] * points->scale[column + k * columnStep];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Largest(PetscInt count, const double x[])
{
  PetscInt place = 0;
  double largest = 0;

  for (PetscInt k = 0; k < count; k++)
    if (fabs(x[k]) > largest) largest = fabs(x[place = k]);
  return place;
}

/* The point with the most variance in one of some parts of a range. A load on a small patch is found from there. */
static PetscInt Strongest(const Builder *job, PetscInt first, PetscInt count, PetscInt part, PetscInt parts)
{
  const PetscInt begin = first + (PetscInt)((PetscInt64)count * part / parts);

  return begin + Largest(first + (PetscInt)((PetscInt64)count * (part + 1) / parts) - begin, job->own + begin);
}

/* Takes the crosses so far from the new line, which follows theirs. Their weights lie a stride apart. */
static PetscErrorCode Deflate(PetscInt rank, PetscInt length, double lines[], const double weight[], PetscInt stride)
{
  const PetscBLASInt m = (PetscBLASInt)length, n = (PetscBLASInt)rank, apart = (PetscBLASInt)stride, step = 1;
  const double minus = -1, one = 1;

  PetscFunctionBegin;
  PetscCallBLAS("BLASgemv",
                BLASgemv_("N", &m, &n, &minus, lines, &m, weight, &apart, &one, lines + (size_t)rank * m, &step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From row i, finds a cross of the remainder with a large pivot, and stores it after the others. Gives its norm, and
   the row to try next. */
static PetscErrorCode FindCross(const Builder *job, SGKernelBlock b, PetscInt *i, double *norm)
{
  double *column = job->left + (size_t)b.rank * b.rows, *row = job->right + (size_t)b.rank * b.columns;
  double pivot, rowSquares = 0, columnSquares = 0;

  PetscFunctionBegin;
  *norm = 0;
  for (double last = 0;;) {
    PetscCall(Sample(job, b.row + *i, 0, b.column, 1, b.columns, row));
    PetscCall(Deflate(b.rank, b.columns, job->right, job->left + *i, b.rows));
    const PetscInt j = Largest(b.columns, row);
    PetscCall(Sample(job, b.row, 1, b.column + j, 0, b.rows, column));
    PetscCall(Deflate(b.rank, b.rows, job->left, job->right + j, b.columns));
    const PetscInt better = Largest(b.rows, column);
    pivot = row[j];
    if (fabs(column[better]) <= ROOK * fabs(pivot)) break;
    if (fabs(column[better]) <= last) PetscFunctionReturn(PETSC_SUCCESS); /* only rounding is left */
    last = fabs(column[better]);
    *i = better;
  }
  if (pivot == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < b.columns; k++) {
    row[k] /= pivot;
    rowSquares += row[k] * row[k];
  }
  for (PetscInt k = 0; k < b.rows; k++) columnSquares += column[k] * column[k];
  *norm = sqrt(rowSquares * columnSquares);
  const double kept = column[*i];
  column[*i] = 0;
  const PetscInt next = Largest(b.rows, column);
  column[*i] = kept;
  *i = next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the rank, or leaves the block dense if low rank would not pay. */
static PetscErrorCode Approximate(const Builder *job, SGKernelBlock *b)
{
  const PetscInt most = PetscMin(SG_MAX_BLOCK_RANK, PetscMin(b->rows, b->columns) / 2);
  double scale = job->norm, norm;

  PetscFunctionBegin;
  b->rank = 0;
  for (PetscInt start = 0; start < STARTS; start++) {
    for (PetscInt i = Strongest(job, b->row, b->rows, start, STARTS) - b->row;; b->rank++) {
      PetscCall(FindCross(job, *b, &i, &norm));
      scale = fmax(scale, norm);
      if (norm <= job->tolerance * scale) break;
      if (b->rank < most) continue;
      b->rank = SG_DENSE_BLOCK;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(Builder *job, SGKernelBlock b)
{
  SGKernelPart *part = job->part;
  const size_t values = part->values + SGKernelBlockValues(b);

  PetscFunctionBegin;
  PetscCheck((double)values < job->mostValues, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "The kernel does not compress into memory on %" PetscInt_FMT
             " nodes; raise the tolerance, or check that it is smooth between nodes that are far apart in the mesh",
             job->size);
  if (part->blocks == job->blockCapacity)
    PetscCall(PetscRealloc((job->blockCapacity = 2 * part->blocks + 1) * sizeof b, &part->block));
  if (values > job->valueCapacity)
    PetscCall(PetscRealloc((job->valueCapacity = values + values / 2) * sizeof(double), &part->value));
  double *value = part->value + part->values;
  if (b.rank == SG_DENSE_BLOCK)
    for (PetscInt i = 0; i < b.rows; i++)
      PetscCall(Sample(job, b.row + i, 0, b.column, 1, b.columns, value + (size_t)i * b.columns));
  else {
    PetscCall(PetscArraycpy(value, job->left, (size_t)b.rank * b.rows));
    PetscCall(PetscArraycpy(value + (size_t)b.rank * b.rows, job->right, (size_t)b.rank * b.columns));
  }
  part->block[part->blocks++] = b;
  part->values = values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Touch(const SGSparse *graph, SGKernelBlock b)
{
  for (PetscInt k = graph->start[b.row]; k < graph->start[b.row + b.rows]; k++)
    if (graph->column[k] >= b.column && graph->column[k] < b.column + b.columns) return PETSC_TRUE;
  return (PetscBool)(b.row == b.column);
}

/* The block of two clusters of one depth. Until it is known to be this rank's, every rank walks alike. */
static PetscErrorCode Build(Builder *job, PetscInt depth, PetscInt first, PetscInt second, PetscBool own)
{
  SGKernelBlock b = {SGClusterStart(job->size, depth, first), SGClusterStart(job->size, depth, second), 0, 0,
                     SG_DENSE_BLOCK};

  PetscFunctionBegin;
  if (job->points->kernel.symmetric && first > second) PetscFunctionReturn(PETSC_SUCCESS);
  b.rows = SGClusterStart(job->size, depth, first + 1) - b.row;
  b.columns = SGClusterStart(job->size, depth, second + 1) - b.column;
  const PetscBool touch = Touch(&job->points->neighbours, b);
  if (!own && (!touch || depth == PetscMin(SHARED_DEPTH, job->leafDepth))) {
    if (job->task++ % job->ranks != job->rank) PetscFunctionReturn(PETSC_SUCCESS);
    own = PETSC_TRUE;
  }
  if (!touch) PetscCall(Approximate(job, &b));
  if (b.rank == SG_DENSE_BLOCK && depth < job->leafDepth)
    for (PetscInt k = 0; k < 4; k++) PetscCall(Build(job, depth + 1, 2 * first + k / 2, 2 * second + k % 2, own));
  else if (b.rank) PetscCall(Store(job, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildPart(Builder *job)
{
  const double *scale = job->points->scale;

  PetscFunctionBegin;
  PetscCall(Sample(job, 0, 1, 0, 1, job->size, job->own));
  for (PetscInt part = 0; part < NORM_ROWS; part++) {
    const PetscInt i = Strongest(job, 0, job->size, part, NORM_ROWS);

    PetscCall(Sample(job, i, 0, 0, 1, job->size, job->left));
    for (PetscInt j = 0; j < job->size; j++) job->norm += fabs(job->left[j]) * scale[j] / scale[i] / NORM_ROWS;
  }
  PetscCall(Build(job, 0, 0, 0, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareParts(MPI_Comm comm, PetscMPIInt rank, SGKernelMatrix *matrix)
{
  PetscFunctionBegin;
  for (PetscMPIInt r = 0; r < matrix->parts; r++) {
    SGKernelPart *part = &matrix->part[r];
    int count[] = {(int)part->blocks, (int)part->values};

    PetscCallMPI(MPI_Bcast(count, 2, MPI_INT, r, comm));
    if (r != rank) {
      *part = (SGKernelPart){.blocks = (size_t)count[0], .values = (size_t)count[1]};
      PetscCall(PetscMalloc1(part->blocks, &part->block));
      PetscCall(PetscMalloc1(part->values, &part->value));
    }
    PetscCallMPI(MPI_Bcast(part->block, count[0] * (int)(sizeof *part->block / sizeof(PetscInt)), MPIU_INT, r, comm));
    PetscCallMPI(MPI_Bcast(part->value, count[1], MPI_DOUBLE, r, comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SGKernelMatrixDepth(PetscInt size)
{
  PetscInt depth = 0;

  while ((PetscInt64)LEAF << depth < size) depth++;
  return depth;
}

PetscErrorCode SGKernelMatrixCreate(MPI_Comm comm, const SGKernelPoints *points, double tolerance,
                                    SGKernelMatrix *matrix)
{
  const PetscInt size = points->neighbours.rows;
  const size_t crosses = (SG_MAX_BLOCK_RANK + 1) * (size_t)(size / 2 + 1);
  Builder job = {.points = points, .size = size, .leafDepth = SGKernelMatrixDepth(size), .tolerance = tolerance};
  double bytes;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &job.rank));
  PetscCallMPI(MPI_Comm_size(comm, &job.ranks));
  PetscCall(SGMemoryPerRank(comm, &bytes));
  job.mostValues = fmin(bytes / 2 / sizeof(double) / job.ranks, PETSC_MPI_INT_MAX);
  *matrix = (SGKernelMatrix){.size = size, .symmetric = points->kernel.symmetric, .parts = job.ranks};
  PetscCall(PetscCalloc2(job.ranks, &matrix->part, size, &matrix->diagonal));
  job.part = &matrix->part[job.rank];
  PetscCall(PetscMalloc4(2 * (size_t)size, &job.pair, size, &job.own, crosses, &job.left, crosses, &job.right));
  const PetscErrorCode code = BuildPart(&job);
  PetscCall(PetscFree4(job.pair, job.own, job.left, job.right));
  SGCallAll(comm, code);
  PetscCall(ShareParts(comm, job.rank, matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKernelMatrixDestroy(SGKernelMatrix *matrix)
{
  PetscFunctionBegin;
  for (; matrix->parts; matrix->parts--) {
    PetscCall(PetscFree(matrix->part[matrix->parts - 1].block));
    PetscCall(PetscFree(matrix->part[matrix->parts - 1].value));
  }
  PetscCall(PetscFree2(matrix->part, matrix->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
