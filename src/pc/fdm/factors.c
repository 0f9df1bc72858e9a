/* Reads a sum of Kronecker products as a Kronecker sum. In each direction one factor is taken as the mass matrix. A
   term adds to the stiffness of the direction in which it is least like that, and its other factors count as the
   nearest multiples of their mass matrices. If they are such multiples, nothing is lost. */
#include "pc/fdm/fitted.h"
#include "mat/kronecker/kronecker.h"
#include "sys/memory.h"
#include <petsc/private/pcimpl.h>

/* The factors of one direction in the layout of its axis, each as the K of an axis of its own. */
typedef struct {
  SGBandPair *term;
  double *multiple; /* of the mass matrix with the same trace */
  double *distance; /* from that multiple, relative to the factor's size */
} Direction;

static PetscErrorCode MeasureBand(const SGKronecker *k, PetscInt factor, PetscInt *reach, PetscBool *periodic)
{
  PetscInt straight = 0, wrapped = 0;
  SGSparse A;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < k->terms; t++) {
    if (!k->factor[t * k->dim + factor]) continue;
    PetscCall(SGMatGetSparse(k->factor[t * k->dim + factor], &A));
    for (PetscInt i = 0; i < A.rows; i++) {
      for (PetscInt e = A.start[i]; e < A.start[i + 1]; e++) {
        if (A.value[e] == 0) continue;
        straight = PetscMax(straight, PetscAbsInt(A.column[e] - i));
        wrapped = PetscMax(wrapped, PetscAbsInt(SGShortStep(A.column[e] - i, A.rows)));
      }
    }
  }
  *periodic = 2 * wrapped < straight ? PETSC_TRUE : PETSC_FALSE;
  *reach = *periodic ? wrapped : straight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFactor(Mat factor, SGBandPair *axis)
{
  SGSparse A;

  PetscFunctionBegin;
  if (factor) PetscCall(SGMatGetSparse(factor, &A));
  for (PetscInt i = 0; i < axis->size; i++) {
    if (!factor) axis->K[SGPairEntry(axis, i, 0)] = 1;
    for (PetscInt e = factor ? A.start[i] : 0; factor && e < A.start[i + 1]; e++) {
      const PetscInt step = A.column[e] - i;

      if (A.value[e] != 0)
        axis->K[SGPairEntry(axis, i, axis->periodic ? SGShortStep(step, axis->size) : step)] = A.value[e];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Trace(const SGBandPair *axis, const double matrix[])
{
  double trace = 0;

  for (PetscInt i = 0; i < axis->size; i++) trace += matrix[SGPairEntry(axis, i, 0)];
  return trace;
}

/* 1 for entries of one sign, and near 0 for a difference operator. Orthonormal functions can give a stiffness matrix of
   one sign too, so an even diagonal breaks the tie. */
static double MassLikeness(const SGBandPair *axis)
{
  double sum = 0, size = 0, largest = 0;

  for (PetscInt i = 0; i < axis->size; i++) largest = fmax(largest, fabs(axis->K[SGPairEntry(axis, i, 0)]));
  const double evenness = largest > 0 ? fabs(Trace(axis, axis->K)) / largest / (double)axis->size : 0;
  for (size_t e = 0; e < SGPairEntries(axis); e++) {
    sum += axis->K[e];
    size += fabs(axis->K[e]);
  }
  return size > 0 ? fabs(sum) / size * (1 + 1e-6 * evenness) : 0;
}

static PetscErrorCode ChooseMass(const SGKronecker *k, PetscInt factor, const Direction *direction, SGBandPair *axis)
{
  const SGBandPair *best = direction->term;
  double bestScore = -1;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < k->terms; t++) {
    double uses = 0;

    for (PetscInt s = 0; s < k->terms; s++)
      uses += k->coefficient[s] != 0 && k->factor[s * k->dim + factor] == k->factor[t * k->dim + factor];
    const double score = uses * MassLikeness(&direction->term[t]);
    if (score > bestScore) best = &direction->term[t];
    bestScore = fmax(bestScore, score);
  }
  const double trace = Trace(best, best->K);
  for (size_t e = 0; e < SGPairEntries(axis) && trace != 0; e++) axis->M[e] = best->K[e] * (double)axis->size / trace;
  PetscCall(SGPairRepairMass(axis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CompareWithMass(const SGBandPair *axis, const double factor[], double *multiple, double *distance)
{
  double gap = 0, size = 0;

  *multiple = Trace(axis, factor) / Trace(axis, axis->M);
  for (size_t e = 0; e < SGPairEntries(axis); e++) {
    gap += fabs(factor[e] - *multiple * axis->M[e]);
    size += fabs(factor[e]);
  }
  *distance = size > 0 ? gap / size : 0;
}

static PetscErrorCode ReadDirection(MPI_Comm comm, const SGKronecker *k, PetscInt factor, Direction *direction,
                                    SGBandPair *axis)
{
  const PetscInt n = k->rows[factor];
  PetscBool periodic;
  PetscInt reach;

  PetscFunctionBegin;
  PetscCall(MeasureBand(k, factor, &reach, &periodic));
  const double bytes = 32 * (double)(k->terms + 2) * (double)n * (double)reach;
  if (bytes > 1e8)
    PetscCall(SGCheckMemory(comm, bytes, "A Kronecker sum with such wide factors",
                            "reorder the factors, or convert the matrix to AIJ and use -pc_type sggensys"));
  PetscCall(SGPairCreate(n, reach, periodic, axis));
  PetscCall(PetscMalloc3(k->terms, &direction->term, k->terms, &direction->multiple, k->terms, &direction->distance));
  for (PetscInt t = 0; t < k->terms; t++) {
    PetscCall(SGPairCreate(n, reach, periodic, &direction->term[t]));
    PetscCall(ReadFactor(k->factor[t * k->dim + factor], &direction->term[t]));
  }
  PetscCall(ChooseMass(k, factor, direction, axis));
  for (PetscInt t = 0; t < k->terms; t++)
    CompareWithMass(axis, direction->term[t].K, &direction->multiple[t], &direction->distance[t]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The term's coefficient times its factors of one row, which have no axis unless every factor is one of them. */
static PetscErrorCode ScalarPart(const SGKronecker *k, PetscInt t, PetscInt spared, double *scalar)
{
  SGSparse A;

  PetscFunctionBegin;
  *scalar = k->coefficient[t];
  for (PetscInt p = 0; p < k->dim; p++) {
    if (k->rows[p] > 1 || p == spared || !k->factor[t * k->dim + p]) continue;
    PetscCall(SGMatGetSparse(k->factor[t * k->dim + p], &A));
    *scalar *= A.start[1] ? A.value[0] : 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds term t to the sum. Returns whether it is represented exactly. */
static PetscBool AddTerm(const Direction direction[], PetscInt t, double weight, SGKroneckerSum *sum)
{
  const double rounding = 1e-14;
  PetscInt own = 0, unlike = 0;

  if (weight == 0) return PETSC_TRUE;
  for (PetscInt p = 0; p < sum->dim; p++) {
    if (direction[p].distance[t] > direction[own].distance[t]) own = p;
    unlike += direction[p].distance[t] > rounding;
  }
  for (PetscInt p = 0; p < sum->dim; p++)
    if (p != own || !unlike) weight *= direction[p].multiple[t];
  for (SGBandPair *axis = sum->axis; axis < sum->axis + sum->dim; axis++) {
    const double *added = unlike ? direction[own].term[t].K : axis->M;

    if (unlike && axis != sum->axis + own) continue;
    for (size_t e = 0; e < SGPairEntries(axis); e++) axis->K[e] += weight * added[e];
    if (!unlike) axis->shift += weight;
  }
  return unlike <= 1 ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode ReadSum(MPI_Comm comm, const SGKronecker *k, const PetscInt factor[], SGKroneckerSum *sum,
                              PetscBool *exact)
{
  Direction direction[SG_GRID_MAX_DIM];
  PetscInt skew = 0;
  double weight;

  PetscFunctionBegin;
  *exact = PETSC_TRUE;
  for (PetscInt p = 0; p < sum->dim; p++) PetscCall(ReadDirection(comm, k, factor[p], &direction[p], &sum->axis[p]));
  for (PetscInt t = 0; t < k->terms; t++) {
    PetscCall(ScalarPart(k, t, factor[0], &weight));
    if (!AddTerm(direction, t, weight, sum)) *exact = PETSC_FALSE;
  }
  for (PetscInt p = 0; p < sum->dim; p++) {
    if (SGPairSkewness(&sum->axis[p], sum->axis[p].K) > 1e-12) skew += SGPairIsBanded(&sum->axis[p]) ? 1 : 2;
    for (PetscInt t = 0; t < k->terms; t++) PetscCall(SGPairDestroy(&direction[p].term[t]));
    PetscCall(PetscFree3(direction[p].term, direction[p].multiple, direction[p].distance));
  }
  if (skew > 1) *exact = PETSC_FALSE;
  PetscCall(SGKroneckerSumChooseLine(sum, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFittedSetUpFromFactors(PC pc, SGSumMethod method, SGFitted *fitted)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscInt dim = 0, factor[SG_GRID_MAX_DIM] = {0}, size[SG_GRID_MAX_DIM] = {1}, first, end;
  SGKronecker *k;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(pc->pmat, &k));
  for (PetscInt p = k->dim - 1; p >= 0; p--) {
    if (k->rows[p] == 1) continue;
    PetscCheck(dim < SG_GRID_MAX_DIM, comm, PETSC_ERR_ARG_SIZ, "At most %d factors may have several rows; merge some",
               SG_GRID_MAX_DIM);
    factor[dim] = p;
    size[dim++] = k->rows[p];
  }
  PetscCall(MatGetOwnershipRange(pc->pmat, &first, &end));
  fitted->grid = SGGridNatural(PetscMax(dim, 1), size, 1, first, end - first);
  fitted->source = "from the Kronecker factors, the last first";
  fitted->variant = SG_FIT_PLAIN;
  PetscCall(SGFittedSetFields(fitted, 1));
  PetscCall(SGSumSolverSetBox(comm, &fitted->grid, &fitted->grid.whole, 0, fitted->solver));
  fitted->solver->sum.dim = fitted->grid.dim;
  PetscCall(ReadSum(comm, k, factor, &fitted->solver->sum, &fitted->exact));
  PetscCall(SGSumSolverSetUp(fitted->solver, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}
