/* From dense matrices by function to the sweeps that apply them. */
#include "axis/spectral/spectral.h"
#include <petscblaslapack.h>

/* The arrays of the matrices follow this in the same allocation. */
typedef struct {
  SGPoleMatrix matrix[2];
  SGPoleProduct product[3];
} Packed;

static size_t CountEntries(PetscInt n, const double dense[])
{
  size_t count = 0;

  for (PetscInt i = 0; dense && i < n * n; i++) count += dense[i] != 0;
  return count;
}

static void Compress(SGAxis axis, const double dense[], PetscBool transpose, const SGPoleMatrix *matrix)
{
  const PetscInt n = ((const SGSpectral *)axis->data)->size;

  for (PetscInt i = 0, l = 1, entries = 0; i < n; matrix->start[++i] = entries) {
    l += i == axis->gensys.size[l];
    matrix->split[i] = entries;
    for (PetscInt j = 0; j < n; j++) {
      const double value = dense[transpose ? j * n + i : i * n + j];

      if (value == 0) continue;
      matrix->column[entries] = j;
      matrix->value[entries++] = value;
      if (j < axis->gensys.size[l]) matrix->split[i] = entries;
    }
  }
}

/* Either dense matrix may be NULL. flops gets those for each unknown of the longest pole. */
static PetscErrorCode Pack(SGAxis axis, const double *const dense[2], const PetscBool transpose[2], Packed **packed,
                           double *flops)
{
  const PetscInt n = ((const SGSpectral *)axis->data)->size;
  const size_t entries[] = {CountEntries(n, dense[0]), CountEntries(n, dense[1])}, total = entries[0] + entries[1];
  char *memory;

  PetscFunctionBegin;
  PetscCall(
      PetscCalloc1(sizeof(Packed) + total * sizeof(double) + (total + 4 * (size_t)n + 2) * sizeof(PetscInt), &memory));
  *packed = (Packed *)memory;
  double *value = (double *)(*packed + 1);
  PetscInt *index = (PetscInt *)(value + total);
  for (int k = 0; k < 2; value += entries[k], index += 2 * (size_t)n + 1 + entries[k++]) {
    (*packed)->matrix[k] =
        (SGPoleMatrix){.start = index, .split = index + n + 1, .column = index + 2 * n + 1, .value = value};
    if (dense[k]) Compress(axis, dense[k], transpose[k], &(*packed)->matrix[k]);
  }
  *flops = 2 * (double)total / (double)n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralPack(SGAxis axis, const double dense[], PetscBool transpose, SGPoleMatrix **matrix)
{
  Packed *packed;
  double flops;

  PetscFunctionBegin;
  PetscCall(Pack(axis, (const double *[]){dense, NULL}, (PetscBool[]){transpose, PETSC_FALSE}, &packed, &flops));
  *matrix = packed->matrix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGSweep Describe(const SGPoleProduct *product, double flops)
{
  return (SGSweep){.kernel = SGPoleProductKernel,
                   .context = product,
                   .arrays = product->slope ? 2 : 1,
                   .readOnly = !product->value,
                   .scratch = 1,
                   .flops = flops};
}

PetscErrorCode SGSpectralCreateDenseSweeps(SGAxis axis, const double dense[], SGSweep *forward, SGSweep *transpose,
                                           void **storage)
{
  Packed *packed;
  double flops;

  PetscFunctionBegin;
  PetscCall(Pack(axis, (const double *[]){dense, transpose ? dense : NULL}, (PetscBool[]){PETSC_FALSE, PETSC_TRUE},
                 &packed, &flops));
  *storage = packed;
  for (int k = 0; k < 2; k++) packed->product[k] = (SGPoleProduct){&packed->matrix[k], NULL, PETSC_TRUE, PETSC_TRUE};
  *forward = Describe(&packed->product[0], transpose ? flops / 2 : flops);
  if (transpose) *transpose = Describe(&packed->product[1], flops / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralCreateSweeps(SGFactor value, SGFactor slope, SGUpDown *sweeps, void **storage)
{
  SGSweep *sweep[] = {&sweeps->up, &sweeps->down, &sweeps->both};
  double *dense[2] = {NULL, NULL}, flops;
  Packed *packed;

  PetscFunctionBegin;
  PetscCheck(value || slope, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A sweep needs a factor");
  if (value) PetscCall(SGSpectralCreateDense(value, &dense[0]));
  if (slope) PetscCall(SGSpectralCreateDense(slope, &dense[1]));
  PetscCall(Pack((value ? value : slope)->axis, (const double *[]){dense[0], dense[1]},
                 (PetscBool[]){PETSC_FALSE, PETSC_FALSE}, &packed, &flops));
  *storage = packed;
  for (int k = 0; k < 3; k++) {
    packed->product[k] = (SGPoleProduct){value ? &packed->matrix[0] : NULL, slope ? &packed->matrix[1] : NULL,
                                         (PetscBool)(k != 1), (PetscBool)(k != 0)};
    *sweep[k] = Describe(&packed->product[k], k == 2 ? flops : flops / 2);
  }
  for (int k = 0; k < 2; k++) PetscCall(PetscFree(dense[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Overwrites a level's own block of the form with its eigenvectors, by rows. One that is diagonal keeps its order. */
static PetscErrorCode Diagonalise(PetscInt lead, PetscInt n, double block[], double eigenvalue[], PetscBool *rotated)
{
  PetscBLASInt order = (PetscBLASInt)n, stride = (PetscBLASInt)lead, room = 3 * order, info;
  PetscBool diagonal = PETSC_TRUE;
  double *work;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < i; j++) diagonal = block[i * lead + j] == 0 ? diagonal : PETSC_FALSE;
  for (PetscInt i = 0; i < n && diagonal; i++) {
    eigenvalue[i] = block[i * (lead + 1)];
    block[i * (lead + 1)] = 1;
  }
  if (diagonal) PetscFunctionReturn(PETSC_SUCCESS);
  *rotated = PETSC_TRUE;
  PetscCall(PetscMalloc1(room, &work));
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_("V", "L", &order, block, &stride, eigenvalue, work, &room, &info));
  PetscCall(PetscFree(work));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's syev failed with code %d", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solve is exact. The constant's eigenvalue is rounding error, and must be 0 for the solver to see it as such. */
PetscErrorCode SGSpectralCreateBlockSolve(SGAxis axis, SGDiffusion diffusion, PetscScalar weight[], SGSweep *analyse,
                                          SGSweep *synthesise, void **storage)
{
  const PetscInt n = ((const SGSpectral *)axis->data)->size;
  const double rounding = 1e-12 * diffusion.alpha / PetscSqr(axis->interval.length);
  PetscBool rotated = PETSC_FALSE;
  SGFactor factor;
  double *dense;

  PetscFunctionBegin;
  PetscCall(SGFactorCreateDiffusion(axis, diffusion, &factor));
  PetscCall(SGSpectralCreateDense(factor, &dense));
  PetscCall(SGFactorDestroy(&factor));
  for (PetscInt l = 1, first = 0; l <= diffusion.top; first = axis->gensys.size[l++]) {
    for (PetscInt i = first; i < axis->gensys.size[l]; i++)
      for (PetscInt j = 0; j < n; j++) dense[i * n + j] *= j >= first && j < axis->gensys.size[l];
    PetscCall(Diagonalise(n, axis->increments.size[l], dense + first * (n + 1), weight + first, &rotated));
  }
  if (weight[0] < rounding) weight[0] = 0;
  PetscCall(SGSpectralCreateDenseSweeps(axis, dense, analyse, synthesise, storage));
  if (!rotated) analyse->kernel = synthesise->kernel = NULL;
  PetscCall(PetscFree(dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}
