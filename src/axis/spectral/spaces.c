/* The nested spaces of a spectral axis. Level 1 is one function on one cell, whatever the sides are. Breakpoints join
   on level 2, and each level adds one geometric layer at every graded vertex while the degree rises: the hp method.
   Babuska and Guo, The h-p version of the finite element method, Comput. Mech. 1, 1986. */
#include "axis/spectral/spectral.h"

/* Of one layer's width to the next one's: near the 0.17 that is best for any power of x. */
static const double ratio = 0.2;

static PetscInt Breakpoints(const SGAxisSettings *settings)
{
  return settings->breakpoints ? settings->breakpoints->count : 0;
}

/* Vertex k of the user's: the lower end, the breakpoints, and the upper end. */
static SGBreakpoint Vertex(const SGAxisSettings *settings, PetscInt k)
{
  const SGInterval *interval = &settings->interval;

  if (!k)
    return (SGBreakpoint){interval->lower, (PetscBool)(settings->grading == DMSG_GRADING_LOWER ||
                                                       settings->grading == DMSG_GRADING_BOTH)};
  if (k <= Breakpoints(settings)) return settings->breakpoints->point[k - 1];
  return (SGBreakpoint){interval->lower + interval->length, (PetscBool)(settings->grading >= DMSG_GRADING_UPPER)};
}

static PetscInt Layers(const SGAxisSettings *settings, PetscInt k, PetscInt level)
{
  if (settings->type != DMSG_AXIS_POLYNOMIAL || !Vertex(settings, k).graded) return 0;
  return level - (k && k <= Breakpoints(settings) ? 2 : 1);
}

PetscInt SGSpectralMesh(const SGAxisSettings *settings, PetscInt level, double vertex[])
{
  const PetscInt last = Breakpoints(settings) + 1, step = level == 1 ? last : 1;
  PetscInt cells = 0;

  for (PetscInt k = 0; k < last; k += step) {
    const double a = Vertex(settings, k).x, b = Vertex(settings, k + step).x;
    const PetscInt after = Layers(settings, k, level), before = Layers(settings, k + step, level);

    if (vertex) {
      vertex[cells] = a;
      for (PetscInt j = 1; j <= after; j++) vertex[cells + after + 1 - j] = a + pow(ratio, (double)j) * (b - a) / 2;
      for (PetscInt j = 1; j <= before; j++) vertex[cells + after + j] = b - pow(ratio, (double)j) * (b - a) / 2;
      vertex[cells + after + before + 1] = b;
    }
    cells += after + before + 1;
  }
  return cells;
}

/* How many functions the sides take from the polynomials. A closure has the degrees of its interior. */
static PetscInt Constraints(const SGAxisSettings *settings, PetscBool asInterior)
{
  PetscInt count = settings->interval.side[0] == SG_SIDE_PERIODIC;

  for (int end = 0; end < 2; end++)
    count += settings->interval.side[end] == SG_SIDE_DIRICHLET || (asInterior && settings->freed[end]);
  return settings->type == DMSG_AXIS_POLYNOMIAL ? count : 0;
}

/* One less than the modes on each cell. */
PetscInt SGSpectralDegree(const SGAxisSettings *settings, PetscInt level)
{
  const PetscInt cells = SGSpectralMesh(settings, 2, NULL);
  const PetscBool graded = (PetscBool)(SGSpectralMesh(settings, 3, NULL) > cells);
  const PetscBool inPairs =
      (PetscBool)(settings->type == DMSG_AXIS_FOURIER || (settings->type == DMSG_AXIS_POLYNOMIAL && !graded));
  const PetscInt growth = settings->growth ? settings->growth : inPairs ? 2 : 1;

  return (level > 1 && cells > 1 ? 2 : Constraints(settings, PETSC_TRUE)) + growth * (level - 1);
}

PetscInt SGSpectralDimension(const SGAxisSettings *settings, PetscInt level)
{
  return SGSpectralMesh(settings, level, NULL) * SGSpectralDegree(settings, level) + 1 -
         Constraints(settings, PETSC_FALSE);
}
