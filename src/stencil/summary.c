#include "stencil/summary.h"
#include "sys/hash.h"

/* A row whose other entries are below this share of its diagonal is a Dirichlet row, perhaps by penalty. */
static const double negligible = 1e-14;

static inline uint64_t Absorb(uint64_t print, PetscInt column, double value)
{
  uint64_t bits;

  memcpy(&bits, &value, sizeof bits);
  return (((print << 23) | (print >> 41)) ^ bits) * 0xD6E8FEB86659FD93U + (uint64_t)column;
}

static double SumOverOtherFields(const SGLocalRows *local, PetscInt row, PetscInt fields)
{
  double sum = 0;

  SGForEachEntry (local, row, part, k)
    if ((SGGlobalColumn(local, part->base + part->column[k]) - row) % fields) sum += fabs(part->value[k]);
  return sum;
}

PetscErrorCode SGLocalRowsSummarise(const SGLocalRows *local, SGMatrixSummary *summary, char fixed[])
{
  PetscInt least[] = {1, 1, 1, local->size, local->size}; /* the first five members of the summary */
  double deficit = 0, share[3] = {0, 0, 0};               /* the dominance, the coupling and the weight */
  double lowest = INFINITY, highest = -INFINITY;
  PetscInt fields;
  uint64_t fingerprint = SGHash((uint64_t)local->first);

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(local->matrix, &fields));
  for (PetscInt row = 0; row < local->rows; row++) {
    double diagonal = 0, others = 0, sum = 0;
    uint64_t print = (uint64_t)local->first + row;

    SGForEachEntry (local, row, part, k) {
      if (part->base + part->column[k] == row) diagonal = part->value[k];
      else others += fabs(part->value[k]);
      sum += part->value[k];
      print = Absorb(print, part->column[k], part->value[k]);
    }
    fingerprint += SGHash(print);
    fixed[row] = (char)(others <= negligible * fabs(diagonal));
    if (!isfinite(diagonal + others)) least[0] = 0;
    const int deficient = copysign(1, diagonal) * sum < -1e-7 * others;
    if (deficient || others > 1.5 * fabs(diagonal)) least[1] = 0;
    if (deficient || fabs(fabs(diagonal) - others - fabs(sum)) > 1e-7 * fabs(diagonal)) least[2] = 0;
    const double inverse = !fixed[row] && diagonal != 0 ? 1 / fabs(diagonal) : 0;
    share[0] += fabs(sum) * inverse;
    share[2] += others * inverse;
    if (!fixed[row]) lowest = PetscMin(lowest, diagonal);
    if (!fixed[row]) highest = PetscMax(highest, diagonal);
    if (fields > 1 && diagonal != 0) share[1] += SumOverOtherFields(local, row, fields) / fabs(diagonal);
    if (deficient && fabs(sum) > deficit * others) deficit = fabs(sum) / others;
    if (diagonal == 0 && others == 0) least[4] = PetscMin(least[4], local->first + row);
    if (diagonal == 0) least[3] = PetscMin(least[3], local->first + row);
  }
  for (PetscInt g = 0; g < local->ghosts; g++) fingerprint = Absorb(fingerprint, local->ghostColumn[g], 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 5, MPIU_INT, MPI_MIN, local->comm));
  double most[] = {deficit, -lowest, highest};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, local->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, share, 3, MPI_DOUBLE, MPI_SUM, local->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fingerprint, 1, MPI_UINT64_T, MPI_BXOR, local->comm));
  *summary = (SGMatrixSummary){(PetscBool)least[0],
                               (PetscBool)least[1],
                               (PetscBool)least[2],
                               least[3] < local->size ? least[3] : -1,
                               least[4] < local->size ? least[4] : -1,
                               most[0],
                               share[0],
                               share[1],
                               share[2],
                               {isinf(most[1]) ? 1 : -most[1], isinf(most[2]) ? 1 : most[2]},
                               fingerprint};
  PetscFunctionReturn(PETSC_SUCCESS);
}
