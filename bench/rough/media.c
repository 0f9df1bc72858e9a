#include "rough.h"
#include "sys/hash.h"

static double Uniform(uint64_t *state, double low, double high)
{
  return low + (high - low) * (double)(SGHash(++*state) >> 11) * 0x1p-53;
}

static void Centre(const Medium *m, PetscInt cell, double x[3])
{
  for (PetscInt p = 0; p < 3; cell /= m->size[p++])
    x[p] = p < m->dim ? ((double)(cell % m->size[p]) + 0.5) / (double)m->size[p] : 0;
}

/* k is "inside" in some random balls, and 1 elsewhere. */
static void Balls(Medium *m, uint64_t *state, int count, double largest, double inside)
{
  double ball[30][4] = {{0}}, x[3];

  for (int b = 0; b < count; b++) {
    for (PetscInt p = 0; p < m->dim; p++) ball[b][p] = Uniform(state, 0.1, 0.9);
    ball[b][3] = Uniform(state, 0.03, largest);
  }
  for (PetscInt c = 0; c < m->cells; c++) {
    Centre(m, c, x);
    m->k[c] = 1;
    for (int b = 0; b < count; b++)
      if (PetscSqr(x[0] - ball[b][0]) + PetscSqr(x[1] - ball[b][1]) + PetscSqr(x[2] - ball[b][2]) <
          PetscSqr(ball[b][3]))
        m->k[c] = inside;
  }
}

/* A Gaussian filter along one axis, mirrored at the ends. */
static void Blur(const Medium *m, PetscInt n, PetscInt stride, double width, const double in[], double out[])
{
  const PetscInt reach = (PetscInt)(4 * width + 0.5);

  for (PetscInt c = 0; c < m->cells; c++) out[c] = 0;
  for (PetscInt step = -reach; step <= reach; step++) {
    const double weight = exp(-0.5 * PetscSqr((double)step / width));

    for (PetscInt line = 0; line < m->cells; line += n * stride)
      for (PetscInt i = 0; i < n; i++) {
        PetscInt j = i + step;

        while (j < 0 || j >= n) j = j < 0 ? -1 - j : 2 * n - 1 - j;
        for (PetscInt c = line; c < line + stride; c++) out[c + i * stride] += weight * in[c + j * stride];
      }
  }
}

/* exp(deviation * f) for a Gaussian field f of variance 1, correlated over so many cells. */
static PetscErrorCode Lognormal(const Medium *m, uint64_t *state, double width, double lastWidth, double deviation,
                                double field[])
{
  double *copy, squares = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(m->cells, &copy));
  for (PetscInt c = 0; c < m->cells; c++) {
    const double radius = sqrt(-2 * log(1 - Uniform(state, 0, 1)));

    field[c] = radius * cos(Uniform(state, 0, 2 * PETSC_PI));
  }
  for (PetscInt p = 0, stride = 1; p < m->dim; stride *= m->size[p++]) {
    PetscCall(PetscArraycpy(copy, field, m->cells));
    Blur(m, m->size[p], stride, p == m->dim - 1 ? lastWidth : width, copy, field);
  }
  for (PetscInt c = 0; c < m->cells; c++) squares += field[c] * field[c];
  for (PetscInt c = 0; c < m->cells; c++) field[c] = exp(deviation * field[c] / sqrt(squares / (double)m->cells));
  PetscCall(PetscFree(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Formula(Medium *m, PetscBool checker)
{
  double x[3];

  for (PetscInt c = 0; c < m->cells; c++) {
    Centre(m, c, x);
    if (checker) m->k[c] = ((int)(7 * x[0]) + (int)(7 * x[1]) + (int)(7 * x[2])) % 2 ? 1e4 : 1;
    else m->k[c] = exp(2 * sin(5 * (x[0] + x[1] + x[2])) * cos(3 * x[1] * x[m->dim == 3 ? 2 : 0]));
  }
}

/* Leaves the cells within a wavy outline that narrows along the last axis, but for one in fifty. */
static void CutOut(Medium *m, uint64_t *state)
{
  double x[3];

  for (PetscInt c = 0; c < m->cells; c++) {
    Centre(m, c, x);
    const double reach = 0.75 - 0.2 * x[2] + 0.08 * sin(11 * x[1] + 3 * x[2]);

    if (PetscSqr(x[0] - 0.2) + PetscSqr(1.2 * (x[1] - 0.5)) > reach * reach || Uniform(state, 0, 50) < 1) m->k[c] = 0;
  }
}

/* Obstacles can wall in a pocket, where a random load would have no solution. It is filled in. */
static PetscErrorCode FillPockets(Medium *m)
{
  PetscInt *queue, end = 0;
  PetscBool *reached;
  double row[7] = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(m->cells, &queue, m->cells, &reached));
  for (PetscInt c = 0; c < m->cells; c += m->size[0]) reached[queue[end++] = c] = PETSC_TRUE;
  for (PetscInt next = 0; next < end; next++) {
    MediumRow(m, queue[next], row);
    for (PetscInt e = 1; e <= 2 * m->dim; e++)
      if (row[e] != 0 && !reached[MediumNeighbour(m, queue[next], e)])
        reached[queue[end++] = MediumNeighbour(m, queue[next], e)] = PETSC_TRUE;
  }
  for (PetscInt c = 0; c < m->cells; c++)
    if (!reached[c]) m->k[c] = m->kLast[c] = 0;
  PetscCall(PetscFree2(queue, reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MediumCreate(const char name[], PetscInt seed, Medium *m)
{
  const int reservoir = !strcmp(name, "reservoir"), layers = reservoir || !strcmp(name, "layers");
  uint64_t state = SGHash((uint64_t)seed);

  PetscFunctionBeginUser;
  m->cells = m->size[0] * m->size[1] * m->size[2];
  PetscCall(PetscMalloc2(m->cells, &m->k, m->cells, &m->kLast));
  if (!strcmp(name, "smooth")) Formula(m, PETSC_FALSE);
  else if (!strcmp(name, "checker")) Formula(m, PETSC_TRUE);
  else if (!strcmp(name, "constant")) Balls(m, &state, 0, 0, 1);
  else if (!strcmp(name, "bubbles")) Balls(m, &state, 30, 0.1, 1e3);
  else if (!strcmp(name, "droplets")) Balls(m, &state, 30, 0.1, 1e-3);
  else if (!strcmp(name, "obstacles")) Balls(m, &state, 12, 0.08, 0);
  else if (!strcmp(name, "lognormal")) PetscCall(Lognormal(m, &state, 3, 3, 2.5, m->k));
  else {
    PetscCheck(layers, PETSC_COMM_WORLD, PETSC_ERR_ARG_UNKNOWN_TYPE, "There is no case %s", name);
    PetscCall(Lognormal(m, &state, 5, 0.7, 3, m->k));
    PetscCall(Lognormal(m, &state, 5, 0.7, 2, m->kLast));
  }
  if (reservoir) CutOut(m, &state);
  for (PetscInt c = 0; c < m->cells; c++) m->kLast[c] = m->k[c] * (layers ? 30 * m->kLast[c] : 1);
  PetscCall(FillPockets(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MediumRow(const Medium *m, PetscInt cell, double row[7])
{
  row[0] = m->k[cell] == 0 ? 1 : cell % m->size[0] ? 0 : 2 * m->k[cell];
  for (PetscInt p = 0, stride = 1; p < m->dim; stride *= m->size[p++])
    for (int upper = 0; upper < 2; upper++) {
      const double *k = p == m->dim - 1 ? m->kLast : m->k;
      const double other =
          cell / stride % m->size[p] == (upper ? m->size[p] - 1 : 0) ? 0 : k[cell + (upper ? stride : -stride)];

      row[1 + 2 * p + upper] = k[cell] * other > 0 ? -2 / (1 / k[cell] + 1 / other) : 0;
      row[0] -= row[1 + 2 * p + upper];
    }
}
