/* A grid sees f with the directions of its lone hats frozen at the midpoint. So the sparse rule integrates, in place of
   f, the combination of those restrictions, which equals f if no more directions interact than a grid refines. The two
   are compared at seeded points, drawn with the coarsest function's weight. Comparing their integrals would not do:
   both vanish if f is odd in one direction, however wrong the finer entries are. */
#include "form/interaction.h"
#include "levels/combination.h"
#include "sys/check.h"
#include "sys/hash.h"

enum { POINTS = SG_QUADRATURE_BATCH / 2 };

/* The greatest mean distance of the two, as a share of the mean of |f|. */
static const double tolerance = 0.1;

typedef struct {
  SGSpace space;
  SGIntegrand *integrand;
  PetscReal *coefficient, *x, *frozen;
  PetscScalar *values, *seen; /* [function][point] */
} Probe;

static PetscBool HasLoneHat(SGSpace space, PetscInt direction)
{
  return (PetscBool)(space->axis[direction]->gensys.size[1] == 1);
}

/* The density is a power of the lone hat, and uniform in the directions that have none. */
static void DrawPoints(const Probe *probe, int power)
{
  const PetscInt dim = probe->space->dim;

  for (PetscInt i = 0; i < POINTS * dim; i++) {
    const PetscInt p = i % dim;
    const SGInterval *interval = &probe->space->axis[p]->interval;
    const double u = SGHashToReal((uint64_t)i);
    const double depth = pow(fabs(u), HasLoneHat(probe->space, p) ? 1.0 / (power + 1) : 1) / 2;
    double place = u < 0 ? depth : 1 - depth;

    if (p == probe->integrand->sideDirection) place = probe->integrand->side == SG_TAKE_UPPER_END;
    probe->x[i] = interval->lower + place * interval->length;
  }
}

/* Grids that freeze the same directions leave their coefficients to the coarsest among them. */
static void MergeGrids(const Probe *probe)
{
  const SGLevelSet set = probe->space->set;

  SGCombinationCoefficients(set, probe->coefficient);
  for (PetscInt b = set->blocks - 1; b >= 0; b--) {
    for (const SGRefinement *r = set->refinement + set->start[b]; r < set->refinement + set->start[b + 1]; r++) {
      if (r->level == 2 && HasLoneHat(probe->space, r->direction)) continue;
      probe->coefficient[r->below] += probe->coefficient[b];
      probe->coefficient[b] = 0;
    }
  }
}

static void Freeze(const Probe *probe, PetscInt block)
{
  const SGSpace space = probe->space;

  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscBool frozen = (PetscBool)(HasLoneHat(space, p) && !SGLevelSetRefinement(space->set, block, p));
    const double middle = space->axis[p]->interval.lower + space->axis[p]->interval.length / 2;

    for (PetscInt i = p; i < POINTS * space->dim; i += space->dim) probe->frozen[i] = frozen ? middle : probe->x[i];
  }
}

/* Adds this rank's share of the restrictions to "seen", and leaves f itself in "values". */
static PetscErrorCode Sample(const Probe *probe)
{
  const SGLayout layout = probe->space->increments;
  SGIntegrand *integrand = probe->integrand;

  PetscFunctionBegin;
  for (PetscInt b = layout->rank; b < probe->space->set->blocks; b += layout->partition->ranks) {
    if (probe->coefficient[b] == 0) continue;
    Freeze(probe, b);
    PetscCall(integrand->evaluate(integrand, POINTS, probe->frozen, POINTS, probe->values));
    for (PetscInt i = 0; i < POINTS * integrand->functions; i++)
      probe->seen[i] += probe->coefficient[b] * probe->values[i];
  }
  PetscCall(integrand->evaluate(integrand, POINTS, probe->x, POINTS, probe->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(const Probe *probe)
{
  const PetscMPIInt n = (PetscMPIInt)(POINTS * probe->integrand->functions);
  const MPI_Comm comm = probe->space->comm;
  double distance = 0, size = 0;

  PetscFunctionBegin;
  SGCallAll(comm, Sample(probe));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, probe->seen, n, MPIU_SCALAR, MPI_SUM, comm));
  for (PetscMPIInt i = 0; i < n; i++) {
    distance += fabs(probe->seen[i] - probe->values[i]);
    size += fabs(probe->values[i]);
  }
  SGCheckAll(distance <= tolerance * size, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Too many directions interact in a general coefficient or load: beyond %d dimensions the quadrature "
             "varies only those that one grid refines, and misses this function by %.3g times its size (the limit is "
             "%g); state it as a sum of products on an unmapped box, with MatSGOperatorAddProductTerm() or "
             "DMSGComputeProductLoad(), or raise the level if only a few interact",
             SG_TWO_POINT_DIM, distance / size, tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckInteraction(SGSpace space, SGIntegrand *integrand, SGIntegrals integrals)
{
  const size_t coordinates = (size_t)POINTS * space->dim, values = (size_t)POINTS * integrand->functions;
  Probe probe = {.space = space, .integrand = integrand};

  PetscFunctionBegin;
  PetscCall(PetscCalloc5(space->set->blocks, &probe.coefficient, coordinates, &probe.x, coordinates, &probe.frozen,
                         values, &probe.values, values, &probe.seen));
  DrawPoints(&probe, integrals == SG_INTEGRATE_FUNCTIONS ? 1 : 2);
  MergeGrids(&probe);
  const PetscErrorCode code = Compare(&probe);
  PetscCall(PetscFree5(probe.coefficient, probe.x, probe.frozen, probe.values, probe.seen));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
