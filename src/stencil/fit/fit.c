/* Two functionals of a banded matrix, both averaged over its rows away from the ends, take a Kronecker sum apart: the
   row sum, scaled to be 1 on M and defined to be 0 on K, and the moment -o^2/2 of the entries at offset o.
   With row sums in all other directions, the sum leaves C(p) = K(p) + shift M(p). With the moment in direction q
   instead, it leaves E(p, q) = m(q) C(p) + k(q) M(p), where m and k are the moments of M and K. On a star stencil m =
   0; on a box stencil it follows from the mixed moments. One pass over the matrix gives all of these. */
#include "stencil/fit/fit.h"
#include "simd/dispatch.h"

/* Sums are compensated, so that the axes of a uniform grid come out uniform to rounding. */
typedef struct {
  double *sum, *lost;
} Sums;

typedef struct {
  const SGStencil *stencil;
  PetscInt dim;
  const PetscInt *size;
  PetscInt margin[SG_GRID_MAX_DIM]; /* rows at each end that the functionals leave out */
  double interior;                  /* rows that are left in all directions */
  /* The slots summed over all other directions, at slot * size[p] + row. The centre holds the row sum, whose digits
     would otherwise cancel. */
  Sums marginal[SG_GRID_MAX_DIM];
  double shift, moment[SG_GRID_MAX_DIM][SG_GRID_MAX_DIM]; /* moment[p][p] has the moment in p alone */
  double m[SG_GRID_MAX_DIM], k[SG_GRID_MAX_DIM];
} Fit;

static inline void Add(double *restrict sum, double *restrict lost, double term)
{
  const double corrected = term - *lost, total = *sum + corrected;

  *lost = (total - *sum) - corrected;
  *sum = total;
}

static inline PetscBool IsInterior(const Fit *fit, PetscInt p, PetscInt row)
{
  return row >= fit->margin[p] && row < fit->size[p] - fit->margin[p] ? PETSC_TRUE : PETSC_FALSE;
}

/* Turns the centre into the row sum. One that is mere rounding becomes zero: from a stiff direction it would pass for a
   reaction term in a soft one, and the solver would miss a null space. */
SG_INLINE void SumRows(PetscInt slots, PetscInt length, double value[][SG_RUN_LENGTH])
{
  double *sum = value[SG_SLOT_CENTRE], noise[SG_RUN_LENGTH];

  for (PetscInt i = 0; i < length; i++) noise[i] = 16 * PETSC_MACHINE_EPSILON * fabs(sum[i]);
  for (PetscInt s = SG_SLOT_NEIGHBOURS; s < slots; s++)
    for (PetscInt i = 0; i < length; i++) sum[i] += value[s][i];
  for (PetscInt i = 0; i < length; i++) sum[i] = fabs(sum[i]) <= noise[i] ? 0 : sum[i];
}

SG_SIMD_LOOP(AddRun, (Fit * fit, const SGRun *run), (fit, run))
{
  double(*value)[SG_RUN_LENGTH] = fit->stencil->value;
  const PetscInt begin = PetscMax(0, fit->margin[0] - run->at[0]), length = run->length;
  const PetscInt end = PetscMin(length, fit->size[0] - fit->margin[0] - run->at[0]);
  PetscInt outside = 0;

  for (PetscInt p = 1; p < fit->dim; p++) outside += !IsInterior(fit, p, run->at[p]);
  SumRows(fit->stencil->slots, length, value);
  for (PetscInt s = SG_SLOT_CENTRE; s < fit->stencil->slots; s++) {
    const size_t first = (size_t)s * fit->size[0] + run->at[0];
    double *sum = fit->marginal[0].sum + first, *lost = fit->marginal[0].lost + first, total = 0;

    for (PetscInt i = 0; !outside && i < length; i++) Add(sum + i, lost + i, value[s][i]);
#pragma omp simd reduction(+ : total)
    for (PetscInt i = begin; i < end; i++) total += value[s][i];
    for (PetscInt p = 1; p < fit->dim; p++) {
      const size_t place = (size_t)s * fit->size[p] + run->at[p];

      if (outside == !IsInterior(fit, p, run->at[p]))
        Add(fit->marginal[p].sum + place, fit->marginal[p].lost + place, total);
    }
  }
}

static double MomentWeight(const Fit *fit, PetscInt slot, PetscInt p)
{
  return -0.5 * fit->stencil->offset[slot][p] * fit->stencil->offset[slot][p];
}

static PetscErrorCode TakeMoments(Fit *fit)
{
  MPI_Comm comm = fit->stencil->local->comm;

  PetscFunctionBegin;
  for (PetscInt s = SG_SLOT_CENTRE; s < fit->stencil->slots; s++) {
    double mean = 0, lost = 0;

    for (PetscInt i = fit->margin[0]; i < fit->size[0] - fit->margin[0]; i++)
      Add(&mean, &lost, fit->marginal[0].sum[(size_t)s * fit->size[0] + i] / fit->interior);
    if (s == SG_SLOT_CENTRE) fit->shift = mean;
    for (PetscInt p = 0; p < fit->dim; p++)
      for (PetscInt q = 0; q < fit->dim; q++)
        fit->moment[p][q] += mean * MomentWeight(fit, s, p) * (p == q ? 1 : MomentWeight(fit, s, q));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fit->shift, 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fit->moment, (int)fit->dim * SG_GRID_MAX_DIM, MPI_DOUBLE, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The m that all directions have in common if they use linear elements, on any grid. It solves a quadratic equation for
   each pair of directions, and most accurately for the stiffest pair. */
static double CommonMassMoment(const Fit *fit)
{
  double m = 0, stiffest = -1;

  for (PetscInt p = 0; p < fit->dim; p++) {
    for (PetscInt q = 0; q < p; q++) {
      const double pure = fit->moment[p][p] + fit->moment[q][q], mixed = fit->moment[p][q];
      const double diagonal = fit->shift + 2 * pure + 4 * mixed; /* of a nine-point stencil; k has its sign */
      const double k = copysign(sqrt(fmax(pure * pure - 4 * fit->shift * mixed, 0)), diagonal);

      if (mixed == 0 || fabs(k) <= stiffest) continue;
      stiffest = fabs(k);
      if (pure * k >= 0) m = pure + k != 0 ? 2 * mixed / (pure + k) : 0;
      else m = fit->shift != 0 ? (pure - k) / (2 * fit->shift) : mixed / pure;
    }
  }
  return m;
}

/* Beside a much larger shift, as in a short time step, k loses its digits. C(p) is then a multiple of M(p) instead. */
static PetscBool HasStiffness(const Fit *fit, PetscInt p)
{
  return fabs(fit->k[p]) > 1e-7 * fabs(fit->moment[p][p]) ? PETSC_TRUE : PETSC_FALSE;
}

/* Solves moment[p][q] = k(p) m(q) + m(p) k(q) + shift m(p) m(q), with k = moment[p][p] - shift m, by relaxation. */
static void SplitMoments(Fit *fit)
{
  const double common = CommonMassMoment(fit);

  for (PetscInt p = 0; p < fit->dim; p++) {
    for (PetscInt q = 0; q < fit->dim; q++)
      if (q != p && fit->moment[p][q] != 0) fit->m[p] = common;
    fit->k[p] = fit->moment[p][p] - fit->shift * fit->m[p];
  }
  for (PetscInt pass = 0; fit->dim > 2 && pass < 64; pass++) {
    for (PetscInt p = 0; p < fit->dim; p++) {
      double sum = 0, weights = 0;

      for (PetscInt q = 0; q < fit->dim; q++) {
        if (q == p || !HasStiffness(fit, q)) continue;
        sum += copysign(1, fit->k[q]) * (fit->moment[p][q] - fit->moment[p][p] * fit->m[q]);
        weights += fabs(fit->k[q]);
      }
      if (weights > 0 && fabs(sum) < weights) fit->m[p] = sum / weights;
      fit->k[p] = fit->moment[p][p] - fit->shift * fit->m[p];
    }
  }
}

/* C(p) if q is p, else E(p, q). Collective. */
static PetscErrorCode Contract(const Fit *fit, PetscInt p, PetscInt q, const SGBandPair *axis, double matrix[])
{
  const SGStencil *stencil = fit->stencil;
  const double rows = fit->interior / (double)(axis->size - 2 * fit->margin[p]);

  PetscFunctionBegin;
  for (PetscInt s = SG_SLOT_CENTRE; s < stencil->slots; s++) {
    const PetscInt o = (PetscInt)stencil->offset[s][p];
    const double weight = q == p ? 1 : MomentWeight(fit, s, q);

    if (q == p && !o && s != SG_SLOT_CENTRE) continue;
    for (PetscInt i = 0; i < axis->size; i++)
      matrix[SGPairEntry(axis, i, o)] += weight * fit->marginal[p].sum[(size_t)s * axis->size + i] / rows;
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, matrix, (int)SGPairEntries(axis), MPI_DOUBLE, MPI_SUM, stencil->local->comm));
  /* The diagonal comes last, so that the rows keep their sums whatever has cancelled in the other entries. */
  for (PetscInt i = 0; q == p && i < axis->size; i++)
    for (PetscInt o = -axis->reach; o <= axis->reach; o++)
      if (o) matrix[SGPairEntry(axis, i, 0)] -= matrix[SGPairEntry(axis, i, o)];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MakeAxis(const Fit *fit, PetscInt p, SGBandPair *axis)
{
  PetscInt q = -1;

  PetscFunctionBegin;
  for (PetscInt r = 0; r < fit->dim; r++)
    if (r != p && HasStiffness(fit, r) && (q < 0 || fabs(fit->k[r]) > fabs(fit->k[q]))) q = r;
  PetscCall(SGPairCreate(fit->size[p], fit->stencil->reach[p], fit->stencil->periodic[p], axis));
  axis->shift = fit->shift;
  PetscCall(Contract(fit, p, p, axis, axis->K));
  if (q >= 0) {
    PetscCall(Contract(fit, p, q, axis, axis->M));
    for (size_t e = 0; e < SGPairEntries(axis); e++) axis->M[e] = (axis->M[e] - fit->m[q] * axis->K[e]) / fit->k[q];
  } else if (fit->dim > 1 && fabs(fit->k[p]) < 1e-2 * fabs(fit->shift)) {
    for (size_t e = 0; e < SGPairEntries(axis); e++) axis->M[e] = axis->K[e] / fit->shift;
  } else {
    for (PetscInt i = 0; i < axis->size; i++) axis->M[SGPairEntry(axis, i, 0)] = 1;
  }
  PetscCall(SGPairRepairMass(axis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFitKroneckerSum(const SGFieldRows *rows, SGKroneckerSum *sum)
{
  const SGStencil *stencil = rows->stencil;
  Fit fit = {.stencil = stencil, .dim = stencil->grid->dim, .size = rows->box->size, .interior = 1};

  PetscFunctionBegin;
  PetscCheck(fit.dim > 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "There is no grid to fit");
  for (PetscInt p = 0; p < fit.dim; p++) {
    const size_t count = (size_t)stencil->slots * fit.size[p];

    fit.margin[p] = stencil->periodic[p] || fit.size[p] <= 2 * stencil->reach[p] ? 0 : stencil->reach[p];
    fit.interior *= (double)(fit.size[p] - 2 * fit.margin[p]);
    PetscCall(PetscCalloc2(count, &fit.marginal[p].sum, count, &fit.marginal[p].lost));
  }
  for (SGRun run = {0}; SGGridNextRun(stencil->grid, rows->box, &run);) {
    SGStencilRead(stencil, rows->field, &run, rows->rowScale);
    AddRun(&fit, &run);
  }
  PetscCall(TakeMoments(&fit));
  SplitMoments(&fit);
  *sum = (SGKroneckerSum){.dim = fit.dim};
  for (PetscInt p = 0; p < fit.dim; p++) {
    PetscCall(MakeAxis(&fit, p, &sum->axis[p]));
    PetscCall(PetscFree2(fit.marginal[p].sum, fit.marginal[p].lost));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
