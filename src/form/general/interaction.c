/* A grid sees f with the directions of its lone functions frozen at one point. So the sparse rule integrates, in place
   of f, the combination of those restrictions, which equals f if no more directions interact than a grid refines. The
   two are compared at seeded points, drawn with the coarsest function's weight. Comparing their integrals would not do:
   both vanish if f is odd in one direction, however wrong the finer entries are.

   On spectral axes a frozen direction may instead follow a profile: f's own section through one point. That sees any
   product exactly, and is taken if it comes closer. */
#include "form/general/interaction.h"
#include "form/coefficient.h"
#include "levels/combination.h"
#include "sys/check.h"
#include "sys/hash.h"

enum { POINTS = SG_QUADRATURE_BATCH / 2 };

/* The greatest mean distance of the two, as a share of the mean of |f|. */
static const double tolerance = 0.1;

/* Against the size of f, a value below the first counts as zero, and a distance below the second as rounding. Neither
   is tuned. */
static const double vanishing = 1e-5, rounding = 1e-10;

/* Below this share of its size inside, a load counts as small on the Dirichlet sides. For products of c + (1 - c)
   sin(pi x) in 7, 10 and 20 dimensions, prewavelets gave the smaller error up to shares of 0.15, 0.35 and 0.55, and
   slopes beyond. Slopes do more harm where they are the wrong choice, so it is near the greatest. */
static const double smallAtWalls = 0.5;

typedef struct {
  const SGGrids *grids;
  SGSpace space;
  SGIntegrand *integrand;
  PetscReal *coefficient, *x, *frozen;
  PetscScalar *values, *seen;                       /* [function][point] */
  PetscScalar *profile;                             /* [direction][point], over its value at the frozen point */
  PetscReal middle[SG_MAX_DIM], anchor[SG_MAX_DIM]; /* the frozen point, and the one that the sections pass through */
  PetscScalar atAnchor;
} Probe;

/* Between two walls the density is a power of the lone hat. */
static void DrawPoints(SGSpace space, const SGIntegrand *integrand, int power, PetscReal x[])
{
  for (PetscInt i = 0; i < POINTS * space->dim; i++) {
    const PetscInt p = i % space->dim;
    const SGSide *side = space->axis[p]->interval.side;
    const double u = SGHashToReal((uint64_t)i);
    const double depth =
        pow(fabs(u), side[0] == SG_SIDE_DIRICHLET && side[1] == SG_SIDE_DIRICHLET ? 1.0 / (power + 1) : 1) / 2;
    double place = u < 0 ? depth : 1 - depth;

    if (p == integrand->sideDirection) place = integrand->side == SG_TAKE_UPPER_END;
    x[i] = SGQuantile(space->axis[p], place);
  }
}

/* Grids that freeze the same directions leave their coefficients to the coarsest among them. */
static void MergeGrids(const Probe *probe)
{
  const SGLevelSet set = probe->space->set;

  SGCombinationCoefficients(set, probe->coefficient);
  for (PetscInt b = set->blocks - 1; b >= 0; b--) {
    for (const SGRefinement *r = set->refinement + set->start[b]; r < set->refinement + set->start[b + 1]; r++) {
      if (r->level == 2 && SGIsLone(probe->space, r->direction)) continue;
      probe->coefficient[r->below] += probe->coefficient[b];
      probe->coefficient[b] = 0;
    }
  }
}

/* Also gives the product of the frozen directions' profiles at each point. */
static void Freeze(const Probe *probe, PetscInt block, PetscScalar profile[])
{
  const SGSpace space = probe->space;

  for (PetscInt k = 0; k < POINTS; k++) profile[k] = 1;
  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscBool frozen = (PetscBool)(SGIsLone(space, p) && !SGLevelSetRefinement(space->set, block, p));

    for (PetscInt i = p; i < POINTS * space->dim; i += space->dim)
      probe->frozen[i] = frozen ? probe->middle[p] : probe->x[i];
    for (PetscInt k = 0; k < POINTS && frozen; k++) profile[k] *= probe->profile[p * POINTS + k];
  }
}

/* Sums this rank's share of the restrictions in "seen", and leaves f itself in "values". */
static PetscErrorCode Sample(const Probe *probe)
{
  const SGLayout layout = probe->space->increments;
  SGIntegrand *integrand = probe->integrand;
  PetscScalar profile[POINTS];

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(probe->seen, POINTS * integrand->functions));
  for (PetscInt b = layout->rank; b < probe->space->set->blocks; b += layout->partition->ranks) {
    if (probe->coefficient[b] == 0) continue;
    Freeze(probe, b, profile);
    PetscCall(integrand->evaluate(integrand, POINTS, probe->frozen, POINTS, probe->values));
    for (PetscInt i = 0; i < POINTS * integrand->functions; i++)
      probe->seen[i] += probe->coefficient[b] * profile[i % POINTS] * probe->values[i];
  }
  PetscCall(integrand->evaluate(integrand, POINTS, probe->x, POINTS, probe->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean distance of f from what the rule sees, over the mean of |f|: the same on all ranks. Collective. */
static PetscErrorCode Measure(const Probe *probe, double *miss)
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
  *miss = distance == 0 ? 0 : distance / size;
  PetscCallMPI(MPI_Bcast(miss, 1, MPI_DOUBLE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A direction's profile at n coordinates, which lie "stride" apart. It is 1 where f as good as vanishes at the frozen
   point. */
static PetscErrorCode GetProfile(const Probe *probe, PetscInt p, PetscInt n, const PetscReal x[], PetscInt stride,
                                 PetscScalar profile[])
{
  const PetscInt dim = probe->space->dim;

  PetscFunctionBegin;
  for (PetscInt first = 0; first < n; first += POINTS - 1) {
    const PetscInt count = PetscMin(n - first, POINTS - 1);

    for (PetscInt k = 0; k <= count; k++) {
      PetscCall(PetscArraycpy(probe->frozen + k * dim, probe->anchor, dim));
      probe->frozen[k * dim + p] = k < count ? x[(first + k) * stride] : probe->middle[p];
    }
    PetscCall(probe->integrand->evaluate(probe->integrand, count + 1, probe->frozen, POINTS, probe->seen));
    for (PetscInt k = 0; k < count; k++)
      profile[first + k] =
          fabs(probe->seen[count]) > vanishing * fabs(probe->atAnchor) ? probe->seen[k] / probe->seen[count] : 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sections pass through the point where |f| is greatest. */
static PetscErrorCode FindProfiles(Probe *probe)
{
  const PetscInt dim = probe->space->dim;
  PetscInt best = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < POINTS; k++) best = fabs(probe->values[k]) > fabs(probe->values[best]) ? k : best;
  PetscCall(PetscArraycpy(probe->anchor, probe->x + best * dim, dim));
  probe->atAnchor = probe->values[best];
  for (PetscInt p = 0; p < dim; p++)
    if (SGIsLone(probe->space, p))
      PetscCall(GetProfile(probe, p, POINTS, probe->x + p, dim, probe->profile + p * POINTS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one point of each lone function gets the integrals of the profile, by the finest rule, for its weights. */
static PetscErrorCode AdoptProfiles(const Probe *probe)
{
  const SGSpace space = probe->space;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    SGLineEntry sum = {0};
    PetscScalar *profile;
    SGLine fine;

    if (!SGIsLone(space, p)) continue;
    PetscCall(SGGridsCreateFineLine(probe->grids, p, &fine));
    PetscCall(PetscCalloc1(fine.points, &profile));
    const PetscErrorCode code = GetProfile(probe, p, fine.points, fine.x, 1, profile);
    for (PetscInt j = 0; j < fine.points; j++)
      for (int i = 0; i < 4; i++) sum.weight[i / 2][i % 2] += profile[j] * fine.entry[j].weight[i / 2][i % 2];
    SGGridsLine(probe->grids, p, 1)->entry[0] = sum;
    PetscCall(PetscFree(profile));
    PetscCall(SGLineDestroy(&fine));
    PetscCall(code);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(Probe *probe, PetscBool *profiled)
{
  const SGSpace space = probe->space;
  double plain, shaped = INFINITY;
  SGLine *line;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscCall(SGGridsGetLine(probe->grids, p, 1, &line));
    probe->middle[p] = line->x[0];
    for (PetscInt k = 0; k < POINTS; k++) probe->profile[p * POINTS + k] = 1;
  }
  PetscCall(Measure(probe, &plain));
  if (!SGHasStencils(space) && probe->integrand->functions == 1 && plain > rounding) {
    SGCallAll(space->comm, FindProfiles(probe));
    PetscCall(Measure(probe, &shaped));
  }
  PetscCall(PetscInfo(NULL, "The quadrature misses a function by %.3g times its size, or by %.3g with profiles\n",
                      plain, shaped));
  *profiled = (PetscBool)(shaped < plain);
  if (*profiled) SGCallAll(space->comm, AdoptProfiles(probe));
  PetscCheck(fmin(plain, shaped) <= tolerance, space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Too many directions interact in a general coefficient or load: beyond %d dimensions the quadrature "
             "varies only those that one grid refines, and misses this function by %.3g times its size (the limit is "
             "%g); state it as a sum of products on an unmapped box, with MatSGOperatorAddProductTerm() or "
             "DMSGComputeProductLoad(), or raise the level if only a few interact",
             SG_TWO_POINT_DIM, fmin(plain, shaped), tolerance);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckInteraction(const SGGrids *grids, PetscBool *profiled)
{
  const SGSpace space = grids->space;
  const size_t coordinates = (size_t)POINTS * space->dim, values = (size_t)POINTS * grids->integrand->functions;
  Probe probe = {.grids = grids, .space = space, .integrand = grids->integrand};

  PetscFunctionBegin;
  PetscCall(PetscCalloc6(space->set->blocks, &probe.coefficient, coordinates, &probe.x, coordinates, &probe.frozen,
                         values, &probe.values, values, &probe.seen, coordinates, &probe.profile));
  DrawPoints(space, probe.integrand, grids->integrals == SG_INTEGRATE_FUNCTIONS ? 1 : 2, probe.x);
  MergeGrids(&probe);
  const PetscErrorCode code = Compare(&probe, profiled);
  PetscCall(PetscFree6(probe.coefficient, probe.x, probe.frozen, probe.values, probe.seen, probe.profile));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the sum of |f| over the points. */
static PetscErrorCode AddSize(SGIntegrand *integrand, const PetscReal x[], PetscScalar values[], double *size)
{
  PetscFunctionBegin;
  PetscCall(integrand->evaluate(integrand, POINTS, x, POINTS, values));
  for (PetscInt i = 0; i < POINTS * integrand->functions; i++) *size += fabs(values[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The points stay just inside, since f may be singular on a side. */
PetscErrorCode SGIsSmallAtWalls(SGSpace space, SGIntegrand *integrand, PetscInt p, PetscBool *small)
{
  const SGInterval *interval = &space->axis[p]->interval;
  double inside = 0, atWalls = 0, walls = 0;
  PetscScalar *values;
  PetscReal *x;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(POINTS * space->dim, &x, POINTS * integrand->functions, &values));
  DrawPoints(space, integrand, 1, x);
  PetscErrorCode code = AddSize(integrand, x, values, &inside);
  for (int end = 0; end < 2 && !code; end++) {
    if (interval->side[end] != SG_SIDE_DIRICHLET) continue;
    for (PetscInt k = 0; k < POINTS; k++)
      x[k * space->dim + p] = SGQuantile(space->axis[p], fabs(end - PetscSqr(vanishing)));
    code = AddSize(integrand, x, values, &atWalls);
    walls++;
  }
  PetscCall(PetscFree2(x, values));
  SGCallAll(space->comm, code);
  *small = (PetscBool)(atWalls <= smallAtWalls * walls * inside);
  PetscCallMPI(MPI_Bcast(small, 1, MPIU_BOOL, 0, space->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
