/* The inverse of a Kronecker product is the product of the inverses: one direction after another, each solve takes all
   of that direction's poles as its right-hand sides.
   Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor product
   problems, section 3.3. */
#include "pc/product/product.h"
#include "sys/progress.h"

/* The share of a rank's memory that one Cholesky factor may take: a round number that leaves room for several. */
static const double memoryShare = 0.2;

static void SolveTile(const void *inverse, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++)
    SGInverseSolve(inverse, PETSC_FALSE, SGTileRows(tile, 0, 1, b), tile->scratch);
}

static void SolveTileTransposed(const void *inverse, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++)
    SGInverseSolve(inverse, PETSC_TRUE, SGTileRows(tile, 0, 1, b), tile->scratch);
}

static PetscErrorCode GetMap(const SGInverse *inverse, PetscBool transpose, SGFactorMap *map)
{
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(inverse->A, &A));
  map->single = A.start[1] ? 1 / A.value[0] : 0;
  map->sweep = (SGSweep){.kernel = transpose ? SolveTileTransposed : SolveTile,
                         .context = inverse,
                         .arrays = 1,
                         .scratch = (PetscInt)((SGInverseWorkRows(inverse) + (size_t)A.rows - 1) / (size_t)A.rows),
                         .flops = inverse->flops};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGInverse *Find(const SGInverses *inverses, Mat factor)
{
  for (PetscInt k = 0; k < inverses->count; k++)
    if (inverses->inverse[k]->A == factor) return inverses->inverse[k];
  return NULL;
}

PetscErrorCode SGInversesSolve(const SGInverses *inverses, Mat A, PetscBool transpose, Vec b, Vec x, PC pc)
{
  SGKronecker *product;
  SGFactorMap *map;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(A, &product));
  PetscCall(PetscCalloc1(product->dim, &map));
  for (PetscInt p = 0; p < product->dim; p++)
    if (product->factor[p]) PetscCall(GetMap(Find(inverses, product->factor[p]), transpose, &map[p]));
  const PetscScalar scale = 1 / product->coefficient[0];
  PetscCall(SGKroneckerApplyMaps(A, transpose, 1, &scale, map, b, INSERT_VALUES, x));
  PetscCall(PetscFree(map));
  PetscCall(SGPoolEmpty(&product->pencils->pool)); /* or every component would keep its own */

  int singular = product->coefficient[0] == 0, failed = singular;
  for (PetscInt p = 0; p < product->dim; p++) {
    if (!product->factor[p]) continue;
    singular |= Find(inverses, product->factor[p])->outcome->singular;
    failed |= Find(inverses, product->factor[p])->outcome->failed;
  }
  int worst = singular + failed;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)pc)));
  PetscCall(PCSetFailedReason(pc, worst == 2 ? PC_FACTOR_NUMERIC_ZEROPIVOT : worst ? PC_FACTOR_OTHER : PC_NOERROR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(PC pc, PetscBool transpose, Vec b, Vec x)
{
  SGInverses *inverses;
  Mat A;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &inverses));
  PetscCall(PCGetOperators(pc, NULL, &A));
  PetscCall(SGInversesSolve(inverses, A, transpose, b, x, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec b, Vec x)
{
  return Solve(pc, PETSC_FALSE, b, x);
}

static PetscErrorCode ApplyTranspose(PC pc, Vec b, Vec x)
{
  return Solve(pc, PETSC_TRUE, b, x);
}

PetscErrorCode SGInversesRequest(SGInverses *inverses, Mat A)
{
  SGKronecker *product;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(A, &product));
  PetscCall(MatGetLocalSize(A, &size, NULL));
  for (PetscInt p = 0; p < product->dim; p++) {
    if (!product->factor[p]) continue;
    if (!Find(inverses, product->factor[p])) {
      PetscCall(PetscRealloc((size_t)(inverses->count + 1) * sizeof(SGInverse *), &inverses->inverse));
      PetscCall(SGInverseCreate(product->factor[p], &inverses->inverse[inverses->count++]));
    }
    Find(inverses, product->factor[p])->rightHandSides +=
        SG_MAX_LANES * ceil((double)size / (double)product->rows[p] / SG_MAX_LANES);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInversesSetUp(MPI_Comm comm, SGInverses *inverses, PCSGCombiFactorSolver solver, PetscReal tolerance,
                               double bytes)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < inverses->count; k++) {
    PetscCall(SGProgress(comm, "sgcombi factors", k, inverses->count));
    PetscCall(SGInverseSetUp(inverses->inverse[k], solver, tolerance, memoryShare * bytes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProductSolverIsInstalled(PC pc, const SGInverses *inverses, PetscBool *installed)
{
  void *context = NULL;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &context));
  *installed = context == inverses ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGProductSolverInstall(PC pc, SGInverses *inverses)
{
  PetscFunctionBegin;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "direction by direction"));
  PetscCall(PCShellSetContext(pc, inverses));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetApplyTranspose(pc, ApplyTranspose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGInversesDestroy(SGInverses *inverses)
{
  PetscFunctionBegin;
  while (inverses->count) PetscCall(SGInverseDestroy(&inverses->inverse[--inverses->count]));
  PetscCall(PetscFree(inverses->inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}
