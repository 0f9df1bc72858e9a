#include "medium.h"
#include <petscdmda.h>

static PetscInt Number(const Medium *m, const PetscInt at[3])
{
  return at[0] + m->size[0] * (at[1] + m->size[1] * at[2]);
}

static double Coordinate(const Medium *m, const PetscInt at[3], PetscInt p)
{
  return ((double)at[p] + 0.5) / (double)m->size[p];
}

static double Distance(const Medium *m, const PetscInt at[3], double centre)
{
  double squares = 0;

  for (PetscInt p = 0; p < 3 && p < m->dim; p++) squares += PetscSqr(Coordinate(m, at, p) - centre);
  return sqrt(squares);
}

/* Zero in an inactive cell. */
static double Conductivity(const Medium *m, const PetscInt at[3])
{
  const double fromHole = Distance(m, at, 0.7), x = Coordinate(m, at, 0), y = Coordinate(m, at, 1);
  double exponent = m->waves * sin(2 * PETSC_PI * (x + y)) * cos(2 * PETSC_PI * Coordinate(m, at, m->dim == 3 ? 2 : 1));

  if (m->hole && fromHole < 0.17 && (!m->pocket || fromHole > 0.08)) return 0;
  if (SeededUniform(m->seed + 2, Number(m, at)) < m->missing) return 0;
  if (Distance(m, at, 0.35) < 0.22) exponent += m->ball;
  if (SeededUniform(m->seed + 1, Number(m, at)) < 1.0 / 6) exponent += m->grains;
  return pow(10, exponent - m->layers * SeededUniform(m->seed, at[m->dim == 3 ? 2 : 1]));
}

/* Returns the link's entry, which is zero if there is no such neighbour, and sets the neighbour. */
static double Link(const Medium *m, const PetscInt at[3], const PetscInt step[3], PetscInt other[3])
{
  double link = 1, flow = 0;
  PetscInt axes = 0;

  for (PetscInt p = 0; p < 3; p++) {
    other[p] = at[p] + step[p];
    if (m->periodic[p]) other[p] = (other[p] + m->size[p]) % m->size[p];
    if (other[p] < 0 || other[p] >= m->size[p]) return 0;
    axes += step[p] != 0;
  }
  if (!axes || (axes > 1 && !m->box)) return 0;
  const double here = Conductivity(m, at), there = Conductivity(m, other);
  for (PetscInt p = 0; p < 3 && axes == 1; p++) {
    const double across = Coordinate(m, at, !p);

    if (step[p]) link = pow(10, m->anisotropy[p] * (1 + 0.3 * sin(2 * PETSC_PI * across)));
    if (step[p] && p < 2) flow = (double)step[p] * (p ? 1 : -1) * (2 * across - 1) * m->wind / (double)m->size[p];
  }
  return here * there > 0 ? -2 / (1 / here + 1 / there) * (link / (double)(axes * axes) + fmax(-flow, 0)) : 0;
}

static PetscErrorCode SetRow(const Medium *m, AO numbering, const PetscInt at[3], Mat A)
{
  const int side = at[0] == 0, fixed = Conductivity(m, at) == 0 || (side && m->ground == KEPT);
  PetscInt column[27] = {Number(m, at)}, other[3] = {0}, count = 1;
  double value[27] = {fixed ? 1 : side && m->ground == GROUNDED ? 2 * Conductivity(m, at) : 0};

  PetscFunctionBegin;
  for (PetscInt n = 0; n < 27 && !fixed; n++) {
    const PetscInt step[] = {n % 3 - 1, n / 3 % 3 - 1, n / 9 - 1};
    const double link = Link(m, at, step, other);

    if (link == 0) continue;
    column[count] = Number(m, other);
    value[count++] = link;
    value[0] -= link;
  }
  if (value[0] == 0) value[0] = 1;
  if (m->heavySides > 0 && (at[0] + 1 == m->size[0] || at[1] + 1 == m->size[1])) {
    column[1] = column[0] - (at[0] + 1 == m->size[0] ? 1 : m->size[0]);
    value[0] = m->heavySides;
    value[1] = -m->heavySides;
    count = 2;
  }
  if (numbering) PetscCall(AOApplicationToPetsc(numbering, count, column));
  PetscCall(MatSetValues(A, 1, column, count, column, value, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddWell(const Medium *m, Mat A)
{
  PetscInt at[] = {m->size[0] / 5, m->size[1] / 5, 0};

  PetscFunctionBegin;
  for (at[m->dim - 1] = 0; at[m->dim - 1] < m->well; at[m->dim - 1]++) {
    const PetscInt ends[] = {Number(m, at), m->size[0] * m->size[1] * m->size[2] - 1};
    const double c = Conductivity(m, at), link[] = {c, -c, -c, c};

    if (c > 0) PetscCall(MatSetValues(A, 2, ends, 2, ends, link, ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateGrid(MPI_Comm comm, const Medium *m, DM *dm)
{
  PetscInt ranks[] = {PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE};
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  for (PetscInt p = 0; p < 3 && m->splitAxis <= m->dim; p++) ranks[p] = p == m->splitAxis - 1 ? size : 1;
  PetscCall(DMDACreate(comm, dm));
  PetscCall(DMSetDimension(*dm, m->dim));
  PetscCall(DMDASetSizes(*dm, m->size[0], m->size[1], m->size[2]));
  PetscCall(DMDASetNumProcs(*dm, ranks[0], ranks[1], ranks[2]));
  PetscCall(DMDASetDof(*dm, 1));
  PetscCall(DMDASetStencilWidth(*dm, 0));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleMedium(MPI_Comm comm, const Medium *m, Mat *A)
{
  const PetscInt cells = m->size[0] * m->size[1] * m->size[2], points = m->box ? 27 : 7;
  PetscInt rows = PETSC_DECIDE, first, end, own[3];
  AO numbering = NULL;
  DM dm = NULL;

  PetscFunctionBegin;
  if (m->splitAxis) {
    PetscCall(CreateGrid(comm, m, &dm));
    PetscCall(DMDAGetAO(dm, &numbering));
    PetscCall(DMDAGetCorners(dm, NULL, NULL, NULL, &own[0], &own[1], &own[2]));
    rows = own[0] * own[1] * own[2];
  }
  PetscCall(MatCreateAIJ(comm, rows, rows, cells, cells, points, NULL, points, NULL, A));
  PetscCall(MatSetOption(*A, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatSetDM(*A, dm));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    PetscInt cell = row;

    if (numbering) PetscCall(AOPetscToApplication(numbering, 1, &cell));
    const PetscInt at[] = {cell % m->size[0], cell / m->size[0] % m->size[1], cell / m->size[0] / m->size[1]};
    PetscCall(SetRow(m, numbering, at, *A));
  }
  if (m->well && !first) PetscCall(AddWell(m, *A));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  if (m->scale != 0) PetscCall(MatScale(*A, m->scale));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RemoveInactiveCells(const Medium *m, Mat *A, PetscReal **coordinates)
{
  PetscInt first, end, count = 0, *active;
  Mat whole = *A;
  IS rows;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(whole, &first, &end));
  PetscCall(PetscMalloc1(end - first, &active));
  PetscCall(PetscMalloc1(3 * (end - first), coordinates));
  for (PetscInt cell = first; cell < end; cell++) {
    const PetscInt at[] = {cell % m->size[0], cell / m->size[0] % m->size[1], cell / m->size[0] / m->size[1]};

    for (PetscInt p = 0; p < 3; p++) (*coordinates)[3 * count + p] = Coordinate(m, at, p);
    if (Conductivity(m, at) > 0) active[count++] = cell;
  }
  PetscCall(ISCreateGeneral(PetscObjectComm((PetscObject)whole), count, active, PETSC_OWN_POINTER, &rows));
  PetscCall(MatCreateSubMatrix(whole, rows, rows, MAT_INITIAL_MATRIX, A));
  PetscCall(ISDestroy(&rows));
  PetscCall(MatDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}
