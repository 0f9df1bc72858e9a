/* The orthonormal functions of a spectral axis. Polynomials with sides or breakpoints come by Gram-Schmidt from each
   level's hats and bubbles; elsewhere the modes are the functions. Files hold coefficients in this basis, so the order
   and the signs must never change, and no choice may hang on rounding or on the finest level. */
#include "axis/spectral/spectral.h"

/* The next function comes from the first candidate that has this share of the largest part outside the space so far.
   Any share well inside (0, 1) is stable. This one is no simple number, so that no symmetry lands on it. */
static const double pivotShare = 0.3183;

/* The hats of a level's vertices, and then on each of its cells the bubbles of degrees "lowest" to "degree". */
typedef struct {
  PetscInt cells, lowest, degree, count;
  double *vertex, *modes;
  double *coefficient; /* like those of the functions */
} Candidates;

/* Adds the part of each candidate that lies on one cell of the finest level. The modes above its degree stay exactly 0,
   since their slopes would magnify any rounding error. */
static void Project(const SGSpectral *s, PetscInt cell, PetscInt parent, const PetscInt hat[2], Candidates *c)
{
  const double halfWidth = SGHalfWidth(s, cell), width = c->vertex[parent + 1] - c->vertex[parent];
  const PetscInt bubbles = c->degree - c->lowest + 1, firstBubble = c->cells + 1 + parent * bubbles;
  const size_t length = (size_t)s->cells * s->modes;
  double *onCell = c->coefficient + cell * s->modes;

  for (PetscInt q = 0; q < s->points; q++) {
    const double place = (s->vertex[cell] - c->vertex[parent] + (1 + s->point[q]) * halfWidth) / width;
    const double weight = s->weight[q] * sqrt(halfWidth), *taken = s->taken[0] + q * s->modes;

    for (int end = 0; end < 2; end++)
      if (hat[end] >= 0)
        SGAddMultiple(PetscMin(c->degree, 1) + 1, weight * (end ? place : 1 - place), taken,
                      onCell + hat[end] * length);
    SGSpectralModes(s, c->degree + 1, 2 * place - 1, c->modes, NULL);
    for (PetscInt k = c->lowest; k <= c->degree; k++) {
      const double bubble = c->modes[k - 2] / sqrt(2 * (double)k - 3) - c->modes[k] / sqrt(2 * (double)k + 1);

      SGAddMultiple(k + 1, weight * bubble, taken, onCell + (firstBubble + k - c->lowest) * length);
    }
  }
}

/* The hats of the two ends are one where the axis is periodic, and where they must add up to the constant. */
static PetscErrorCode CreateCandidates(const SGAxisSettings *settings, const SGSpectral *s, PetscInt level,
                                       Candidates *c)
{
  const SGSide *side = settings->interval.side;

  PetscFunctionBegin;
  *c = (Candidates){
      .cells = SGSpectralMesh(settings, level, NULL), .lowest = 2, .degree = SGSpectralDegree(settings, level)};
  if (level > 1 && c->cells == SGSpectralMesh(settings, level - 1, NULL))
    c->lowest = PetscMax(2, SGSpectralDegree(settings, level - 1) + 1);
  c->count = c->cells + 1 + c->cells * PetscMax(c->degree - c->lowest + 1, 0);
  PetscCall(PetscCalloc3(c->cells + 1, &c->vertex, s->modes, &c->modes, (size_t)c->count * s->cells * s->modes,
                         &c->coefficient));
  (void)SGSpectralMesh(settings, level, c->vertex);
  for (PetscInt cell = 0, parent = 0; cell < s->cells; cell++) {
    parent += s->vertex[cell] >= c->vertex[parent + 1];
    PetscInt hat[] = {parent, parent + 1};

    if (!parent && side[0] == SG_SIDE_DIRICHLET) hat[0] = -1;
    if (hat[1] == c->cells)
      hat[1] = side[1] == SG_SIDE_DIRICHLET ? -1 : side[1] == SG_SIDE_PERIODIC || !c->degree ? 0 : hat[1];
    Project(s, cell, parent, hat, c);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Normalise(PetscInt length, double x[])
{
  const double norm = sqrt(SGDot(length, x, x));

  for (PetscInt i = 0; i < length && norm > 0; i++) x[i] /= norm;
}

static void RemoveFunctions(const SGSpectral *s, PetscInt begin, PetscInt end, double x[])
{
  const PetscInt length = s->cells * s->modes;

  for (PetscInt i = begin; i < end; i++)
    SGAddMultiple(length, -SGDot(length, SGCellCoefficients(s, i, 0), x), SGCellCoefficients(s, i, 0), x);
}

/* Makes functions begin to end - 1. */
static void Orthonormalise(SGSpectral *s, const Candidates *c, PetscInt begin, PetscInt end)
{
  const PetscInt length = s->cells * s->modes;
  double *const first = c->coefficient, *const last = first + (size_t)c->count * length;

  for (double *x = first; x < last; x += length) Normalise(length, x);
  for (PetscInt i = begin; i < end; i++) {
    double largest = 0, *chosen = first, *function = s->coefficient + (size_t)i * length;

    for (double *x = first; x < last; x += length) {
      RemoveFunctions(s, i == begin ? 0 : i - 1, i, x);
      largest = fmax(largest, SGDot(length, x, x));
    }
    while (SGDot(length, chosen, chosen) < PetscSqr(pivotShare) * largest) chosen += length;
    memcpy(function, chosen, (size_t)length * sizeof *function);
    RemoveFunctions(s, 0, i, function);
    Normalise(length, function);
  }
}

static int MostModes(const SGAxisSettings *settings)
{
  return SGSpectralIsOnLine(settings) ? SG_MOST_MODES_ON_LINE : SG_MOST_MODES;
}

/* The first cell that is too narrow for double precision, or -1. */
static PetscInt FindNarrowCell(const SGAxisSettings *settings, PetscInt cells, const double vertex[])
{
  for (PetscInt cell = 0; cell < cells; cell++)
    if (!(vertex[cell + 1] - vertex[cell] > 2e-13 * fmax(fabs(vertex[cell]), settings->interval.length))) return cell;
  return -1;
}

PetscBool SGSpectralOffers(SGAxis axis, PetscInt top)
{
  const SGAxisSettings *settings = &axis->settings;
  double vertex[SG_MOST_FUNCTIONS + 1]; /* there are no more cells than functions */

  return (PetscBool)(SGSpectralDimension(settings, top) <= SG_MOST_FUNCTIONS &&
                     SGSpectralDegree(settings, top) < MostModes(settings) &&
                     FindNarrowCell(settings, SGSpectralMesh(settings, top, vertex), vertex) < 0);
}

static PetscErrorCode CreateMesh(const SGAxisSettings *settings, SGSpectral *s)
{
  const PetscBool line = SGSpectralIsOnLine(settings);
  const PetscInt level = PetscMax(s->top, 2); /* quadrature always honours the breakpoints */
  const int mostModes = MostModes(settings);

  PetscFunctionBegin;
  s->cells = SGSpectralMesh(settings, level, NULL);
  PetscCheck(s->size <= SG_MOST_FUNCTIONS && s->modes <= mostModes, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Level %" PetscInt_FMT " of a spectral axis has %" PetscInt_FMT " functions of degree %" PetscInt_FMT
             ", and the limits are %d and %d; lower the level or the growth",
             s->top, s->size, s->modes - 1, SG_MOST_FUNCTIONS, mostModes - 1);
  PetscCall(PetscCalloc4(s->cells + 1, &s->vertex, (size_t)s->size * s->cells * s->modes, &s->coefficient, s->size,
                         &s->end[0], s->size, &s->end[1]));
  (void)SGSpectralMesh(settings, level, s->vertex);
  for (int end = 0; end < 2 && line; end++) s->vertex[end] = settings->centre + (2 * end - 1) * settings->width;
  s->density = s->type == DMSG_AXIS_UNIFORM  ? 1 / settings->interval.length
               : s->type == DMSG_AXIS_NORMAL ? 1 / settings->width
                                             : 1;
  const PetscInt narrow = FindNarrowCell(settings, s->cells, s->vertex);
  PetscCheck(narrow < 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "On level %" PetscInt_FMT
             " the cell at %g is too narrow for double precision; lower the level, or move the breakpoints apart",
             s->top, s->vertex[narrow]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralSetUpBasis(const SGAxisSettings *settings, PetscInt top, SGSpectral *s)
{
  Candidates candidates;
  double *work;

  PetscFunctionBegin;
  *s = (SGSpectral){.type = settings->type,
                    .top = top,
                    .size = SGSpectralDimension(settings, top),
                    .modes = SGSpectralDegree(settings, top) + 1};
  PetscCall(CreateMesh(settings, s));
  PetscCall(SGSpectralSetUpModes(s));
  for (PetscInt i = 0; i < s->size && s->type != DMSG_AXIS_POLYNOMIAL; i++) s->coefficient[i * (s->modes + 1)] = 1;
  for (PetscInt l = 1; l <= top && s->type == DMSG_AXIS_POLYNOMIAL; l++) {
    PetscCall(CreateCandidates(settings, s, l, &candidates));
    Orthonormalise(s, &candidates, l > 1 ? SGSpectralDimension(settings, l - 1) : 0, SGSpectralDimension(settings, l));
    PetscCall(PetscFree3(candidates.vertex, candidates.modes, candidates.coefficient));
  }
  PetscCall(PetscMalloc1(s->modes, &work));
  for (int end = 0; end < 2; end++) SGSpectralValues(s, s->size, s->vertex[end * s->cells], work, s->end[end]);
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSpectralFree(SGSpectral *s)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(PetscFree(s->changes.fromSurpluses[k]));
    PetscCall(PetscFree(s->changes.toSurpluses[k]));
  }
  PetscCall(PetscFree(s->changes.fromValues));
  PetscCall(PetscFree(s->changes.toValues));
  PetscCall(PetscFree(s->stiffness));
  PetscCall(PetscFree(s->node));
  PetscCall(PetscFree(s->toSlopes));
  PetscCall(PetscFree4(s->vertex, s->coefficient, s->end[0], s->end[1]));
  PetscCall(PetscFree5(s->recurrence, s->point, s->weight, s->taken[0], s->taken[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
