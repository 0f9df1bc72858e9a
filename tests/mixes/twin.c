/* Derivatives come from a tiny imaginary step, which is exact to rounding. */
#include "twin.h"
#include <complex.h>

enum { MOST_CELLS = 128, MOST_POINTS = 256 };

typedef struct {
  PetscInt cells;
  double vertex[MOST_CELLS + 1];
} Mesh;

PetscBool IsOnLine(const Direction *d)
{
  return (PetscBool)(d->type == DMSG_AXIS_HERMITE || d->type == DMSG_AXIS_NORMAL);
}

static void AppendGraded(double a, double b, PetscInt after, PetscInt before, Mesh *mesh)
{
  for (PetscInt j = after; j > 0; j--) mesh->vertex[++mesh->cells] = a + pow(0.2, (double)j) * (b - a) / 2;
  for (PetscInt j = 1; j <= before; j++) mesh->vertex[++mesh->cells] = b - pow(0.2, (double)j) * (b - a) / 2;
  mesh->vertex[++mesh->cells] = b;
}

static Mesh MakeMesh(const Direction *d, PetscInt level)
{
  const PetscInt lower = d->grading == DMSG_GRADING_LOWER || d->grading == DMSG_GRADING_BOTH ? level - 1 : 0;
  const PetscInt upper = d->grading == DMSG_GRADING_UPPER || d->grading == DMSG_GRADING_BOTH ? level - 1 : 0;
  const PetscInt inner = d->gradedBreakpoint ? level - 2 : 0;
  Mesh mesh = {0, {d->lower}};

  if (d->type == DMSG_AXIS_HAT)
    for (PetscInt k = 1; k <= 1 << level; k++)
      mesh.vertex[++mesh.cells] = d->lower + (d->upper - d->lower) * (double)k / (1 << level);
  else if (d->hasBreakpoint && level > 1) {
    AppendGraded(d->lower, d->breakpoint, lower, inner, &mesh);
    AppendGraded(d->breakpoint, d->upper, inner, upper, &mesh);
  } else AppendGraded(d->lower, d->upper, lower, upper, &mesh);
  return mesh;
}

static PetscInt CountConstraints(const Direction *d)
{
  if (d->type > DMSG_AXIS_POLYNOMIAL) return 0;
  return d->side[0] == DMSG_SIDE_PERIODIC ? 1
                                          : (d->side[0] == DMSG_SIDE_DIRICHLET) + (d->side[1] == DMSG_SIDE_DIRICHLET);
}

static PetscInt Degree(const Direction *d, PetscInt level)
{
  const int graded = d->grading != DMSG_GRADING_NONE || d->gradedBreakpoint;
  const int inPairs = d->type == DMSG_AXIS_FOURIER || (d->type == DMSG_AXIS_POLYNOMIAL && !graded);

  if (d->type == DMSG_AXIS_HAT) return 1;
  return (level > 1 && (graded || d->hasBreakpoint) ? 2 : CountConstraints(d)) +
         (d->growth ? d->growth : 1 + inPairs) * (level - 1);
}

PetscInt CountFunctions(const Direction *d, PetscInt level)
{
  return level ? MakeMesh(d, level).cells * Degree(d, level) + 1 - CountConstraints(d) : 0;
}

static double Random(Member member, PetscInt index)
{
  return 2 * SeededUniform(1000 * (PetscInt64)member.seed + member.level, index) - 1;
}

static double VertexValue(const Direction *d, Member member, const Mesh *mesh, PetscInt k)
{
  const int end = k == mesh->cells;

  if (k && !end) return Random(member, k);
  if (d->type == DMSG_AXIS_UNIFORM) return Random(member, Degree(d, member.level) ? k : 0);
  if (d->side[end] == DMSG_SIDE_DIRICHLET && !(member.inClosure && d->freed[end])) return 0;
  return Random(member, d->side[end] == DMSG_SIDE_PERIODIC || !Degree(d, member.level) ? 0 : k);
}

/* Linear between the vertices, plus bubbles times Chebyshev polynomials. */
static double complex Piecewise(const Direction *d, Member member, const Mesh *mesh, double complex x)
{
  PetscInt cell = 0;

  while (cell + 1 < mesh->cells && creal(x) > mesh->vertex[cell + 1]) cell++;
  const double complex t = 2 * (x - mesh->vertex[cell]) / (mesh->vertex[cell + 1] - mesh->vertex[cell]) - 1;
  double complex last = t, present = 1, sum = 0;
  for (PetscInt k = 2, degree = Degree(d, member.level); k <= degree; k++) {
    const double complex next = 2 * t * present - last;

    sum += Random(member, MOST_CELLS * k + cell) * present;
    last = present;
    present = next;
  }
  return (1 - t * t) * sum +
         (VertexValue(d, member, mesh, cell) * (1 - t) + VertexValue(d, member, mesh, cell + 1) * (1 + t)) / 2;
}

static double complex Value(const Direction *d, Member member, const Mesh *mesh, double complex x)
{
  const double complex y = (x - d->centre) / d->width, angle = 2 * PETSC_PI * (x - d->lower) / (d->upper - d->lower);
  const double complex envelope = d->type == DMSG_AXIS_HERMITE ? cexp(-y * y / 2) : 1;
  double complex last = 0, present = envelope, sum = 0;

  if (!member.level) return envelope;
  if (!IsOnLine(d) && d->type != DMSG_AXIS_FOURIER) return Piecewise(d, member, mesh, x);
  for (PetscInt k = 0, degree = Degree(d, member.level); k <= degree; k++) {
    const double complex next =
        ((d->type == DMSG_AXIS_HERMITE ? sqrt(2) : 1) * y * present - sqrt((double)k) * last) / sqrt((double)k + 1);
    const PetscInt waves = (k + 1) / 2;

    if (IsOnLine(d)) sum += Random(member, k) * present;
    else sum += Random(member, k) * (k % 2 || !k ? ccos((double)waves * angle) : csin((double)waves * angle));
    last = present;
    present = next;
  }
  return sum;
}

PetscReal MemberValue(const Direction *d, Member member, PetscReal x)
{
  const Mesh mesh = MakeMesh(d, PetscMax(member.level, 1));

  return creal(Value(d, member, &mesh, x));
}

PetscReal Coefficient(const Direction *d, PetscReal x)
{
  const double t = (x - d->lower) / (d->upper - d->lower);

  if (d->type == DMSG_AXIS_FOURIER) return 1 + 0.2 * sin(2 * PETSC_PI * t + 1);
  if (IsOnLine(d)) return 1 + 0.02 * (x - d->centre) / d->width;
  return 1 + 0.3 * t + (d->hasBreakpoint && x > d->breakpoint ? 0.25 : 0);
}

/* Gauss-Legendre points by Newton's method. */
static void FindRule(PetscInt n, double t[], double weight[])
{
  for (PetscInt q = 0; q < n; q++) {
    t[q] = cos(PETSC_PI * ((double)q + 0.75) / ((double)n + 0.5));
    for (int step = 0; step < 5; step++) {
      double last = 0, present = 1;

      for (PetscInt k = 0; k < n; k++) {
        const double next = ((double)(2 * k + 1) * t[q] * present - (double)k * last) / (double)(k + 1);

        last = present;
        present = next;
      }
      const double slope = (double)n * (last - t[q] * present) / (1 - t[q] * t[q]);
      t[q] -= present / slope;
      weight[q] = 2 / ((1 - t[q] * t[q]) * slope * slope);
    }
  }
}

static double Density(const Direction *d, double x)
{
  if (d->type == DMSG_AXIS_NORMAL)
    return exp(-PetscSqr((x - d->centre) / d->width) / 2) / (sqrt(2 * PETSC_PI) * d->width);
  return d->type == DMSG_AXIS_UNIFORM ? 1 / (d->upper - d->lower) : 1;
}

static double Product(const Direction *d, const Member member[2], const Mesh mesh[2], const PetscBool derivative[2],
                      PetscBool variable, double x)
{
  const double step = 1e-60;
  double product = variable ? Coefficient(d, x) : 1;

  for (int k = 0; k < 2; k++) {
    const double complex value = Value(d, member[k], &mesh[k], x + step * I);

    product *= derivative[k] ? cimag(value) / step : creal(value);
  }
  return product;
}

Integral IntegratePair(const Direction *d, const Member member[2], const PetscBool derivative[2], PetscInt end,
                       PetscBool variable)
{
  const PetscInt top = PetscMax(2, PetscMax(member[0].level, member[1].level)), degree = Degree(d, top);
  const PetscBool cut = (PetscBool)(IsOnLine(d) || d->type == DMSG_AXIS_FOURIER);
  const PetscInt points = cut ? 20 : degree + 2;
  const Mesh mesh[] = {MakeMesh(d, PetscMax(member[0].level, 1)), MakeMesh(d, PetscMax(member[1].level, 1))};
  const double reach = (2 * sqrt((double)degree) + 8) * d->width;
  double t[MOST_POINTS], weight[MOST_POINTS];
  Mesh fine = MakeMesh(d, top);
  Integral sum = {0, 0};

  if (end >= 0) {
    sum.value = Product(d, member, mesh, derivative, variable, end ? d->upper : d->lower);
    return (Integral){sum.value, fabs(sum.value)};
  }
  if (cut) fine.cells = 6 + degree / 2;
  for (PetscInt k = 0; k <= fine.cells && cut; k++) {
    const double place = (double)k / (double)fine.cells;

    fine.vertex[k] = IsOnLine(d) ? d->centre + (2 * place - 1) * reach : d->lower + place * (d->upper - d->lower);
  }
  FindRule(points, t, weight);
  for (PetscInt i = 0; i < fine.cells * points; i++) {
    const double *vertex = fine.vertex + i / points, half = (vertex[1] - vertex[0]) / 2,
                 x = vertex[0] + (1 + t[i % points]) * half;
    const double term = weight[i % points] * half * Density(d, x) * Product(d, member, mesh, derivative, variable, x);

    sum = (Integral){sum.value + term, sum.size + fabs(term)};
  }
  return sum;
}
