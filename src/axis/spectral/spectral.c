/* The spectral axes: polynomial, fourier, hermite, uniform and normal. Their functions are orthonormal, so the mass
   matrix is the identity, and they serve as both the prewavelets and the hierarchical basis. */
#include "axis/spectral/spectral.h"

/* Slices and sample points on the whole line keep within this many widths of the centre. */
static const double window = 4;

static void Describe(const SGAxisSettings *settings, char text[], size_t capacity)
{
  const SGInterval *interval = &settings->interval;
  char where[200];

  if (SGSpectralIsOnLine(settings))
    (void)snprintf(where, sizeof where, "with centre %g and width %g", settings->centre, settings->width);
  else if (settings->type != DMSG_AXIS_POLYNOMIAL)
    (void)snprintf(where, sizeof where, "on [%g, %g]", interval->lower, interval->lower + interval->length);
  else
    (void)snprintf(where, sizeof where, "on [%g, %g], sides %s and %s, grading %s, %" PetscInt_FMT " breakpoints",
                   interval->lower, interval->lower + interval->length, DMSGSideTypes[interval->side[0]],
                   DMSGSideTypes[interval->side[1]], DMSGGradings[settings->grading],
                   settings->breakpoints ? settings->breakpoints->count : 0);
  (void)snprintf(text, capacity, "%s %s, growth %" PetscInt_FMT, DMSGAxisTypes[settings->type], where,
                 SGSpectralDegree(settings, 3) - SGSpectralDegree(settings, 2));
}

static PetscErrorCode SetUp(SGAxis axis, PETSC_UNUSED const SGHierarchySettings *multigrid)
{
  const SGAxisSettings *settings = &axis->settings;
  SGSpectral *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  axis->data = s;
  for (PetscInt l = 1; l <= axis->levels; l++) {
    axis->gensys.size[l] = SGSpectralDimension(settings, l);
    axis->covering.size[l] = axis->increments.size[l] = axis->gensys.size[l] - axis->gensys.size[l - 1];
  }
  for (int end = 0; end < 2 && settings->type != DMSG_AXIS_POLYNOMIAL; end++)
    axis->interval.side[end] = settings->type == DMSG_AXIS_FOURIER ? SG_SIDE_PERIODIC : SG_SIDE_NONE;
  axis->unbounded = SGSpectralIsOnLine(settings);
  axis->random = (PetscBool)(settings->type == DMSG_AXIS_UNIFORM || settings->type == DMSG_AXIS_NORMAL);
  if (axis->unbounded) {
    axis->interval.lower = settings->centre - window * settings->width;
    axis->interval.length = 2 * window * settings->width;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reach(SGAxis axis, PetscInt top)
{
  SGSpectral *s = axis->data;
  SGFactor stiffness;

  PetscFunctionBegin;
  PetscCall(SGSpectralSetUpBasis(&axis->settings, top, s));
  axis->reached = s->size;
  PetscCall(SGSpectralSetUpGrid(axis));
  PetscCall(SGFactorCreateStiffness(axis, top, &stiffness));
  PetscCall(SGFactorMakeDense(stiffness));
  PetscCall(SGSpectralPack(axis, stiffness->dense, PETSC_FALSE, &s->stiffness));
  PetscCall(SGFactorDestroy(&stiffness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SGAxis axis)
{
  PetscFunctionBegin;
  PetscCall(SGSpectralFree(axis->data));
  PetscCall(PetscFree(axis->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Embed(SGAxis axis, PetscInt top, PetscInt place[])
{
  for (PetscInt i = 0; i < axis->gensys.size[top]; i++) place[i] = i;
}

static double OwnStiffness(const SGSpectral *s, PetscInt i)
{
  for (PetscInt e = s->stiffness->start[i]; e < s->stiffness->split[i]; e++)
    if (s->stiffness->column[e] == i) return s->stiffness->value[e];
  return 0;
}

static void Step(SGAxis axis, SGDiffusion diffusion, SGStepKind kind, PETSC_UNUSED double scale, double *shift,
                 void *context, SGSweep *sweep)
{
  const SGSpectral *s = axis->data;
  SGSpectralStep *step = context;

  *step = (SGSpectralStep){s->stiffness,
                           {s->end[0], s->end[1]},
                           diffusion.alpha,
                           {diffusion.robin[0], diffusion.robin[1]},
                           0,
                           (PetscBool)(kind == SG_STEP_FIRST)};
  if (axis->increments.size[1] == 1)
    step->shift = diffusion.alpha * OwnStiffness(s, 0) + diffusion.robin[0] * PetscSqr(s->end[0][0]) +
                  diffusion.robin[1] * PetscSqr(s->end[1][0]);
  *shift += step->shift;
  if (step->first) step->shift -= *shift;
  *sweep = (SGSweep){.kernel = SGSpectralStepKernel,
                     .context = step,
                     .arrays = 2,
                     .readOnly = 1,
                     .scratch = 1,
                     .flops = 2 * (double)s->stiffness->start[s->size] / (double)s->size};
}

/* The least on the level, since a smooth function has most there. Beyond the finest level it grows like the square of
   the number of functions. */
static double RayleighQuotient(SGAxis axis, PetscInt level)
{
  const SGSpectral *s = axis->data;
  const PetscInt known = PetscMin(level, s->top), *size = axis->gensys.size;
  double least = INFINITY;

  for (PetscInt i = size[known - 1]; i < size[known]; i++) least = fmin(least, OwnStiffness(s, i));
  if (level > known) least = fmax(least, 1 / PetscSqr(axis->interval.length));
  return least * PetscSqr((double)size[level] / (double)size[known]);
}

static void GridPoints(SGAxis axis, PetscInt top, PetscReal x[])
{
  memcpy(x, ((const SGSpectral *)axis->data)->node, (size_t)axis->gensys.size[top] * sizeof *x);
}

static void Cover(SGAxis axis, PetscInt top, const PetscReal x[], SGCover cover[], double lone[])
{
  const SGSpectral *s = axis->data;
  const PetscInt single = axis->increments.size[1] == 1;
  double modes[SG_MOST_MODES], value[SG_MOST_FUNCTIONS];

  for (int k = 0; k < SG_POINT_CHUNK; k++) {
    SGSpectralValues(s, axis->gensys.size[top],
                     axis->unbounded ? x[k] : PetscClipInterval(x[k], s->vertex[0], s->vertex[s->cells]), modes, value);
    const double divisor = single ? value[0] : 1, inverse = fabs(divisor) > 1e-200 ? 1 / divisor : 0;

    for (PetscInt l = 1, i = 0; l <= top; l++) {
      for (PetscInt j = 0; j < axis->increments.size[l]; j++, i++) {
        cover[i].index[k] = j;
        cover[i].value[k] = value[i] * inverse;
      }
    }
    lone[k] *= divisor;
  }
}

const SGAxisKind *SGSpectralKind(void)
{
  static const SGAxisKind kind = {
      .orthogonal = PETSC_TRUE,
      .slowGrowth = PETSC_TRUE,
      .describe = Describe,
      .setUp = SetUp,
      .destroy = Destroy,
      .integrate = SGSpectralIntegrate,
      .add = SGSpectralAdd,
      .diagonal = SGSpectralDiagonal,
      .assemble = SGSpectralAssemble,
      .createSweeps = SGSpectralCreateSweeps,
      .reach = Reach,
      .createDense = SGSpectralCreateDense,
      .offers = SGSpectralOffers,
      .change = {[SG_TO_HIERARCHICAL] = {[SG_GENSYS] = {SGSpectralAddUpLevels, SGSpectralCopyToLevels},
                                         [SG_SURPLUSES] = {SGSpectralFromSurpluses, SGSpectralFromSurplusesTranspose},
                                         [SG_VALUES] = {SGSpectralFromValues, NULL}},
                 [SG_FROM_HIERARCHICAL] = {[SG_SURPLUSES] = {SGSpectralToSurpluses, SGSpectralToSurplusesTranspose},
                                           [SG_VALUES] = {SGSpectralToValues, NULL}},
                 [SG_TO_SUBGRIDS] = {[SG_PREWAVELET] = {SGSpectralCopyToLevels, SGSpectralAddUpLevels}}},
      .embed = Embed,
      .stepSize = sizeof(SGSpectralStep),
      .step = Step,
      .createBlockSolve = SGSpectralCreateBlockSolve,
      .rayleighQuotient = RayleighQuotient,
      .gridPoints = GridPoints,
      .cover = Cover,
      .load = SGSpectralLoad,
      .createLine = SGSpectralCreateLine,
      .createSlopeChange = SGSpectralCreateSlopeChange,
      .createBlend = SGSpectralCreateBlend,
  };

  return &kind;
}
