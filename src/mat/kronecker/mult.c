/* Applies a Kronecker product one factor at a time, each to all of its poles. The vector is laid out as pencils on a
   grid that is large enough for both the rows and the columns of each factor, so that every step works in place.
   Van Loan, The ubiquitous Kronecker product, J. Comput. Appl. Math. 123, 2000. */
#include "mat/kronecker/kronecker.h"
#include "simd/stream.h"
#include <petsc/private/matimpl.h>

/* Leaves *exchange NULL if the vector and the pencils hold the same entries in the same places. */
static PetscErrorCode CreateExchange(const SGKronecker *kronecker, const PetscInt size[], PetscLayout map,
                                     SGExchange *exchange)
{
  const SGLayout pencils = kronecker->pencils;
  const PetscInt dim = kronecker->dim, *cut = pencils->partition->group[0].cut;
  PetscBool same = map->N == pencils->globalSize ? PETSC_TRUE : PETSC_FALSE;
  PetscInt count = 0;
  SGPiece *piece;

  PetscFunctionBegin;
  for (PetscMPIInt r = 0; r < map->size; r++)
    if (map->range[r] != cut[r]) same = PETSC_FALSE;
  if (same) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(map->n / size[dim - 1] + 2, &piece));
  for (PetscInt i = map->rstart, run; i < map->rend; i += run) {
    PetscInt padded = 0;

    for (PetscInt p = dim - 1, rest = i, stride = 1; p >= 0; rest /= size[p--]) {
      padded += stride * (rest % size[p]);
      stride *= PetscMax(kronecker->rows[p], kronecker->columns[p]);
    }
    run = PetscMin(size[dim - 1] - i % size[dim - 1], map->rend - i);
    piece[count++] = (SGPiece){0, padded, run, i - map->rstart};
  }
  PetscCall(SGLayoutCreateExchange(pencils, count, piece, exchange));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpPencils(Mat A, SGKronecker *kronecker)
{
  const PetscInt dim = kronecker->dim;
  PetscInt *size;

  PetscFunctionBegin;
  if (kronecker->pencils) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(dim, &size));
  for (PetscInt p = 0; p < dim; p++) size[dim - 1 - p] = PetscMax(kronecker->rows[p], kronecker->columns[p]);
  const PetscErrorCode code = SGLayoutCreateOnGrid(PetscObjectComm((PetscObject)A), dim, size, &kronecker->pencils);
  PetscCall(PetscFree(size));
  PetscCall(code);
  PetscCall(CreateExchange(kronecker, kronecker->columns, A->cmap, &kronecker->toVector[0]));
  PetscCall(CreateExchange(kronecker, kronecker->rows, A->rmap, &kronecker->toVector[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* home = coefficient (x)_p map[p] x. */
static PetscErrorCode ApplyTerm(const SGKronecker *kronecker, PetscScalar coefficient, const SGFactorMap map[],
                                SGExchange from, const PetscScalar x[], PetscScalar home[])
{
  const SGLayout pencils = kronecker->pencils;
  SGArray array;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < kronecker->dim; p++)
    if (map[p].sweep.kernel && kronecker->rows[p] == 1 && kronecker->columns[p] == 1) coefficient *= map[p].single;
  if (from) {
    PetscCall(PetscArrayzero(home, pencils->localSize));
    PetscCall(SGLayoutExchange(from, SG_RETURN, home, (PetscScalar *)x));
    x = home;
  }
  SGScaleInto(pencils->localSize, coefficient, x, home);
  PetscCall(SGArrayOpen(pencils, home, &array));
  for (PetscInt p = kronecker->dim - 1; p >= 0; p--)
    if (map[p].sweep.kernel) PetscCall(SGSweepPoles(pencils, kronecker->dim - 1 - p, &map[p].sweep, &array));
  PetscCall(SGArrayClose(pencils, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every term ends on the same pencils, so they are added up there and travel once. */
static PetscErrorCode AddUpTerms(const SGKronecker *kronecker, PetscInt terms, const PetscScalar coefficient[],
                                 const SGFactorMap map[], SGExchange from, const PetscScalar x[], PetscScalar sum[])
{
  const SGLayout pencils = kronecker->pencils;
  PetscScalar *term;

  PetscFunctionBegin;
  PetscCall(ApplyTerm(kronecker, coefficient[0], map, from, x, sum));
  for (PetscInt t = 1; t < terms; t++) {
    PetscCall(SGLayoutBorrow(pencils, pencils->localSize, &term));
    PetscCall(ApplyTerm(kronecker, coefficient[t], map + t * kronecker->dim, from, x, term));
    SGCombineInto(pencils->localSize, 1, term, 1, sum);
    PetscCall(SGLayoutGiveBack(pencils, &term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Deliver(SGLayout pencils, SGExchange to, PetscScalar sum[], InsertMode mode, PetscInt size,
                              PetscScalar y[])
{
  PetscScalar *fetched;

  PetscFunctionBegin;
  if (!to) SGCombineInto(size, 1, sum, 1, y);
  else if (mode == INSERT_VALUES) PetscCall(SGLayoutExchange(to, SG_FETCH, sum, y));
  else {
    PetscCall(SGLayoutBorrow(pencils, size, &fetched));
    PetscCall(SGLayoutExchange(to, SG_FETCH, sum, fetched));
    SGCombineInto(size, 1, fetched, 1, y);
    PetscCall(SGLayoutGiveBack(pencils, &fetched));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerApplyMaps(Mat A, PetscBool transpose, PetscInt terms, const PetscScalar coefficient[],
                                    const SGFactorMap map[], Vec x, InsertMode mode, Vec y)
{
  SGKronecker *kronecker = A->data;
  const PetscScalar *input;
  PetscScalar *output, *sum;

  PetscFunctionBegin;
  PetscCall(SetUpPencils(A, kronecker));
  PetscCall(VecGetArrayRead(x, &input));
  PetscCall(VecGetArray(y, &output));
  const SGExchange from = kronecker->toVector[transpose], to = kronecker->toVector[!transpose];
  if (!to && mode == INSERT_VALUES) PetscCall(AddUpTerms(kronecker, terms, coefficient, map, from, input, output));
  else {
    PetscCall(SGLayoutBorrow(kronecker->pencils, kronecker->pencils->localSize, &sum));
    PetscCall(AddUpTerms(kronecker, terms, coefficient, map, from, input, sum));
    PetscCall(Deliver(kronecker->pencils, to, sum, mode, (transpose ? A->cmap : A->rmap)->n, output));
    PetscCall(SGLayoutGiveBack(kronecker->pencils, &sum));
  }
  PetscCall(VecRestoreArray(y, &output));
  PetscCall(VecRestoreArrayRead(x, &input));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MultiplyPoles(const void *context, const SGTile *tile)
{
  const SGSparse *B = context;

  for (PetscInt bundle = 0; bundle < tile->bundles; bundle++) {
    const SGRows pole = SGTileRows(tile, 0, 1, bundle);

    SGCopyRows(B->columns, pole, SGContiguousRows(tile->scratch));
    SGSparseMult(B, tile->scratch, pole);
  }
}

static PetscErrorCode GetFactor(SGKronecker *kronecker, PetscInt k, PetscBool transpose, SGSparse *B)
{
  const PetscInt first = SGKroneckerFirstUse(kronecker, k);

  PetscFunctionBegin;
  if (transpose && !kronecker->transposed[first])
    PetscCall(MatTranspose(kronecker->factor[first], MAT_INITIAL_MATRIX, &kronecker->transposed[first]));
  PetscCall(SGMatGetSparse(transpose ? kronecker->transposed[first] : kronecker->factor[first], B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGKroneckerMult(Mat A, PetscBool transpose, Vec x, Vec addend, Vec y)
{
  SGKronecker *kronecker;
  SGFactorMap *map;
  SGSparse *B;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(A, &kronecker));
  const PetscInt count = kronecker->terms * kronecker->dim;
  PetscCall(PetscCalloc2(count, &map, count, &B));
  for (PetscInt k = 0; k < count; k++) {
    if (!kronecker->factor[k]) continue;
    PetscCall(GetFactor(kronecker, k, transpose, &B[k]));
    const double entries = (double)B[k].start[B[k].rows], length = (double)PetscMax(B[k].rows, B[k].columns);
    map[k].sweep =
        (SGSweep){.kernel = MultiplyPoles, .context = &B[k], .arrays = 1, .scratch = 1, .flops = 2 * entries / length};
    map[k].single = entries > 0 ? B[k].value[0] : 0;
  }
  if (addend && addend != y) PetscCall(VecCopy(addend, y));
  PetscCall(SGKroneckerApplyMaps(A, transpose, kronecker->terms, kronecker->coefficient, map, x,
                                 addend ? ADD_VALUES : INSERT_VALUES, y));
  PetscCall(PetscFree2(map, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}
