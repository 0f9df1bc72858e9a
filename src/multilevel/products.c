/* Sparse products of matrices that every rank holds whole. Each rank computes a run of rows in a single pass, and all
   gather the result, which is the same to the last bit on any number of ranks. PETSc's products spend most of their
   time on a symbolic pass over entries that truncation then drops.
   Gustavson, Two fast algorithms for sparse matrices, ACM Trans. Math. Software 4, 1978. */
#include "multilevel/products.h"
#include "sys/storage.h"

typedef struct {
  size_t count, capacity;
  PetscInt *column;
  PetscScalar *value;
  uint64_t *bits; /* one for each column; all clear between rows */
} Entries;

static PetscErrorCode CreateAccumulator(PetscInt columns, SGAccumulator *sum)
{
  sum->count = 0;
  return PetscCalloc3(columns + 1, &sum->column, columns, &sum->value, columns, &sum->touched);
}

static PetscErrorCode DestroyAccumulator(SGAccumulator *sum)
{
  return PetscFree3(sum->column, sum->value, sum->touched);
}

static void ClearAccumulator(SGAccumulator *sum)
{
  for (PetscInt k = 0; k < sum->count; k++) {
    sum->value[sum->column[k]] = 0;
    sum->touched[sum->column[k]] = PETSC_FALSE;
  }
  sum->count = 0;
}

static PetscErrorCode Reserve(Entries *entries, size_t capacity)
{
  PetscFunctionBegin;
  entries->capacity = capacity;
  PetscCall(PetscRealloc((capacity + 1) * sizeof(PetscInt), &entries->column));
  PetscCall(PetscRealloc((capacity + 1) * sizeof(PetscScalar), &entries->value));
  SGAdviseHugePages(entries->column, capacity * sizeof(PetscInt));
  SGAdviseHugePages(entries->value, capacity * sizeof(PetscScalar));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The columns of a row mostly lie close together, and then reading them off a bitmap beats comparing them. */
static PetscErrorCode SortColumns(PetscInt count, PetscInt column[], uint64_t bits[])
{
  PetscInt low = PETSC_MAX_INT, high = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    low = PetscMin(low, column[k] / 64);
    high = PetscMax(high, column[k] / 64);
  }
  if ((high - low) / 32 >= count) {
    PetscCall(PetscSortInt(count, column));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt k = 0; k < count; k++) bits[column[k] / 64] |= (uint64_t)1 << (column[k] % 64);
  for (PetscInt word = low; word <= high; word++)
    for (; bits[word]; bits[word] &= bits[word] - 1) *column++ = 64 * word + __builtin_ctzll(bits[word]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendRow(SGAccumulator *sum, PetscInt kept, Entries *entries)
{
  PetscFunctionBegin;
  if (entries->count + kept > entries->capacity) PetscCall(Reserve(entries, 2 * (entries->count + kept)));
  PetscCall(SortColumns(kept, sum->column, entries->bits));
  for (PetscInt k = 0; k < kept; k++, entries->count++) {
    entries->column[entries->count] = sum->column[k];
    entries->value[entries->count] = sum->value[sum->column[k]];
  }
  ClearAccumulator(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank r gets rows first[r] to first[r] + count[r] - 1. */
static void ShareRows(const SGSparse *work, PetscMPIInt ranks, PetscMPIInt first[], PetscMPIInt count[])
{
  for (PetscMPIInt r = 0, row = 0; r < ranks; r++) {
    const double goal = (double)work->start[work->rows] * (r + 1) / ranks;

    first[r] = row;
    while (row < work->rows && (r == ranks - 1 || (double)work->start[row] < goal)) row++;
    count[r] = row - first[r];
  }
}

/* Turns the row lengths into starts, and this rank's entries into all of them. */
static PetscErrorCode Gather(MPI_Comm comm, PetscInt rows, PetscMPIInt first[], PetscMPIInt count[], PetscInt start[],
                             Entries *entries)
{
  PetscMPIInt rank, ranks;
  PetscInt64 total = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPIU_INT, start + 1, count, first, MPIU_INT, comm));
  for (PetscInt i = 1; i <= rows; i++) total += start[i];
  PetscCheck(total <= PETSC_MPI_INT_MAX, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A level of the hierarchy has %.3g entries, too many to index; truncate the interpolation more",
             (double)total);
  for (PetscInt i = 0; i < rows; i++) start[i + 1] += start[i];
  for (PetscMPIInt r = 0; r < ranks; r++) {
    count[r] = (PetscMPIInt)(start[first[r] + count[r]] - start[first[r]]);
    first[r] = (PetscMPIInt)start[first[r]];
  }
  PetscCall(Reserve(entries, (size_t)total));
  PetscCall(PetscArraymove(entries->column + first[rank], entries->column, entries->count));
  PetscCall(PetscArraymove(entries->value + first[rank], entries->value, entries->count));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPIU_INT, entries->column, count, first, MPIU_INT, comm));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPIU_SCALAR, entries->value, count, first, MPIU_SCALAR, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGComputeRows(MPI_Comm comm, const SGSparse *work, PetscInt columns, SGRowFunction *function,
                             void *context, Mat *product)
{
  PetscMPIInt rank, ranks, *first, *count;
  PetscInt *start;
  Entries entries = {0};
  SGAccumulator sum;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscMalloc2(ranks, &first, ranks, &count));
  PetscCall(PetscCalloc1(work->rows + 1, &start));
  PetscCall(CreateAccumulator(columns, &sum));
  PetscCall(PetscCalloc1(columns / 64 + 1, &entries.bits));
  PetscCall(Reserve(&entries, 2 * (size_t)work->start[work->rows] / (size_t)ranks));
  ShareRows(work, ranks, first, count);
  for (PetscInt row = first[rank]; row < first[rank] + count[rank]; row++) {
    PetscCall(function(context, row, &sum, &start[row + 1]));
    PetscCall(AppendRow(&sum, start[row + 1], &entries));
  }
  PetscCall(Gather(comm, work->rows, first, count, start, &entries));
  PetscCall(SGMatFromRows(PETSC_COMM_SELF, work->rows, columns, start, entries.column, entries.value, product));
  PetscCall(DestroyAccumulator(&sum));
  PetscCall(PetscFree(entries.bits));
  PetscCall(PetscFree2(first, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SGSparse R, A, P;
  SGAccumulator RA;
} Triple;

static PetscErrorCode TripleRow(void *context, PetscInt row, SGAccumulator *sum, PetscInt *kept)
{
  Triple *product = context;
  const SGSparse R = product->R, A = product->A, P = product->P;
  SGAccumulator RA = product->RA, RAP = *sum; /* copies, whose members the compiler can keep in registers */

  for (PetscInt k = R.start[row]; k < R.start[row + 1]; k++) SGAccumulatorAdd(&RA, R.value[k], &A, R.column[k]);
  for (PetscInt k = 0; k < RA.count; k++) SGAccumulatorAdd(&RAP, RA.value[RA.column[k]], &P, RA.column[k]);
  *kept = sum->count = RAP.count;
  product->RA.count = RA.count;
  ClearAccumulator(&product->RA);
  return PETSC_SUCCESS;
}

PetscErrorCode SGTripleProduct(MPI_Comm comm, Mat R, Mat A, Mat P, Mat *coarse)
{
  Triple product;

  PetscFunctionBegin;
  if (R) PetscCall(PetscObjectReference((PetscObject)R));
  else PetscCall(MatTranspose(P, MAT_INITIAL_MATRIX, &R));
  PetscCall(SGMatGetSparse(R, &product.R));
  PetscCall(SGMatGetSparse(A, &product.A));
  PetscCall(SGMatGetSparse(P, &product.P));
  PetscCall(CreateAccumulator(product.A.columns, &product.RA));
  PetscCall(SGComputeRows(comm, &product.R, product.P.columns, TripleRow, &product, coarse));
  PetscCall(DestroyAccumulator(&product.RA));
  PetscCall(MatDestroy(&R));
  PetscFunctionReturn(PETSC_SUCCESS);
}
