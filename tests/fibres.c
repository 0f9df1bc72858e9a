/* Products on spectral axes, which go through lists of fibres or else through sweeps, equal the Kronecker products of
   the matrices of one-dimensional DMSGs, cut to the level set: on random axes, sets and terms, and transposed. */
#include "dm/sgimpl.h"
#include "support/natural.h"

enum { MOST_DIM = 70, CASES = 30, TERMS = 6 };

typedef struct {
  PetscInt dim, seed;
  DMSGAxisType type[MOST_DIM];
  DMSGSideType side[2][MOST_DIM];
  DMSGGrading grading[MOST_DIM];
  PetscInt growth[MOST_DIM];
  PetscInt power[MOST_DIM]; /* of x in the current term's coefficient */
} Case;

static PetscInt Pick(Case *c, PetscInt count)
{
  return (PetscInt)((PetscReal)count * SeededUniform(c->seed++, 0));
}

static PetscErrorCode Powers(PETSC_UNUSED PetscInt term, PetscInt p, PetscInt n, const PetscReal x[], PetscScalar f[],
                             void *power)
{
  for (PetscInt k = 0; k < n; k++) f[k] = PetscPowRealInt(x[k] * x[k] + x[k] + 1, ((const PetscInt *)power)[p]);
  return PETSC_SUCCESS;
}

/* With directions first to first + dim - 1 of the case. */
static PetscErrorCode CreateSpace(MPI_Comm comm, const Case *c, PetscInt first, PetscInt dim, PetscInt level, DM *dm)
{
  PetscFunctionBegin;
  PetscCall(DMSGCreate(comm, dim, level, dm));
  PetscCall(DMSGSetAxes(*dm, c->type + first));
  PetscCall(DMSGSetSides(*dm, c->side[0] + first, c->side[1] + first));
  PetscCall(DMSGSetGrading(*dm, c->grading + first));
  PetscCall(DMSGSetGrowth(*dm, c->growth + first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The dense matrix of one direction, by columns, in the natural order. */
static PetscErrorCode CreateFactor(Case *c, PetscInt p, PetscInt top, PetscInt test, PetscInt trial,
                                   PetscScalar **dense)
{
  PetscScalar *unit;
  PetscInt n;
  Vec x, y;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateSpace(PETSC_COMM_SELF, c, p, 1, top, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatZeroEntries(A));
  PetscCall(
      MatSGOperatorAddProductTerm(A, test == p ? 0 : DMSG_VALUE, trial == p ? 0 : DMSG_VALUE, 1, Powers, c->power + p));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecGetSize(x, &n));
  PetscCall(PetscCalloc1(n * n, dense));
  PetscCall(PetscCalloc1(n, &unit));
  for (PetscInt j = 0; j < n; unit[j++] = 0) {
    unit[j] = 1;
    PetscCall(ScatterNatural(dm, unit, x));
    PetscCall(MatMult(A, x, y));
    PetscCall(GatherNatural(dm, y, *dense + j * n));
  }
  PetscCall(PetscFree(unit));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The function that each unknown has in each direction, and a vector with its expected products. */
typedef struct {
  SGSpace space;
  PetscInt size, (*function)[MOST_DIM];
  PetscScalar *x, *y[2];
} Reference;

static void NumberFunctions(const Reference *r)
{
  const SGPartition partition = r->space->increments->partition;
  PetscInt level[MOST_DIM];

  for (PetscInt b = 0, i = 0; b < r->space->set->blocks; b++) {
    SGLevelSetGetLevels(r->space->set, b, level);
    for (PetscInt k = 0; k < SGBlockSize(partition, b); k++, i++)
      for (PetscInt p = 0, rest = k; p < r->space->dim; rest /= partition->extent[p].size[level[p]], p++)
        r->function[i][p] =
            (PetscInt)SGCountUpTo(&partition->extent[p], level[p] - 1) + rest % partition->extent[p].size[level[p]];
  }
}

static PetscErrorCode AddExpected(Case *c, PetscInt test, PetscInt trial, const Reference *r)
{
  PetscScalar *dense[MOST_DIM] = {NULL};
  PetscInt n[MOST_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < c->dim; p++) {
    const SGAxis axis = r->space->axis[p];
    PetscInt top = 1; /* that of the shared axis, so that both round alike */

    while (axis->gensys.size[top] < axis->reached) top++;
    n[p] = axis->reached;
    if (c->power[p] || test == p || trial == p) PetscCall(CreateFactor(c, p, top, test, trial, &dense[p]));
  }
  for (PetscInt i = 0; i < r->size; i++) {
    for (PetscInt j = 0; j < r->size; j++) {
      const PetscInt *row = r->function[i], *column = r->function[j];
      PetscScalar entry = 1;

      for (PetscInt p = 0; p < c->dim && entry != 0; p++)
        entry *= dense[p] ? dense[p][column[p] * n[p] + row[p]] : row[p] == column[p];
      r->y[0][i] += entry * r->x[j];
      r->y[1][j] += entry * r->x[i];
    }
  }
  for (PetscInt p = 0; p < c->dim; p++) PetscCall(PetscFree(dense[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Term t has a coefficient in up to t directions. */
static PetscErrorCode AddTerm(Case *c, PetscInt t, Mat A, const Reference *r)
{
  const PetscBool gradient = (PetscBool)(c->dim < 8 && !Pick(c, 4));
  const PetscInt test = Pick(c, 2) ? DMSG_VALUE : Pick(c, c->dim), trial = Pick(c, 2) ? DMSG_VALUE : Pick(c, c->dim);

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(c->power, MOST_DIM));
  for (PetscInt k = 0; k < t; k++) c->power[Pick(c, c->dim)] = 1;
  /* As a difference of matrices, it need not be elliptic. The factor also keeps a term from cancelling its transpose.
   */
  PetscCall(MatScale(A, -2));
  for (PetscInt i = 0; i < 2 * r->size; i++) r->y[i % 2][i / 2] *= -2;
  PetscCall(MatSGOperatorAddProductTerm(A, gradient ? DMSG_GRADIENT : test, gradient ? DMSG_GRADIENT : trial, 1, Powers,
                                        c->power));
  for (PetscInt p = 0; p < (gradient ? c->dim : 1); p++)
    PetscCall(AddExpected(c, gradient ? p : test, gradient ? p : trial, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCase(PetscInt seed, Case *c, DM *dm)
{
  static const PetscInt dims[] = {1, 2, 3, 4, 6, MOST_DIM}, levels[] = {6, 8, 6, 5, 4, 3};
  PetscReal weights[MOST_DIM];

  PetscFunctionBegin;
  *c = (Case){.dim = dims[seed % 6], .seed = 1000 * seed};
  for (PetscInt p = 0; p < c->dim; p++) {
    c->type[p] = (DMSGAxisType)(DMSG_AXIS_POLYNOMIAL + Pick(c, 5));
    for (int end = 0; end < 2; end++) c->side[end][p] = (DMSGSideType)Pick(c, 2);
    if (c->type[p] == DMSG_AXIS_POLYNOMIAL && c->dim < 8 && !Pick(c, 3)) c->grading[p] = DMSG_GRADING_LOWER;
    c->growth[p] = c->dim < 8 ? Pick(c, 3) : 1;
    weights[p] = c->dim > 8     ? (p % 64 < 6 || !Pick(c, 8) ? 1 : 1.5)
                 : seed / 6 % 2 ? 1
                                : 0.8 + 0.1 * (PetscReal)Pick(c, 8);
  }
  PetscCall(CreateSpace(PETSC_COMM_WORLD, c, 0, c->dim, levels[seed % 6], dm));
  PetscCall(DMSGSetWeights(*dm, weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each term is checked as it comes, so that none hides behind a larger one, and new lists meet old ones. */
static PetscErrorCode CheckCase(PetscInt seed)
{
  SGDiscretisation on;
  Vec x, y;
  Case c;
  Mat A;
  DM dm;

  PetscFunctionBegin;
  PetscCall(CreateCase(seed, &c, &dm));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(DMSGGetDiscretisation(dm, &on));
  Reference r = {.space = on.space, .size = on.layout->globalSize};
  PetscCall(PetscCalloc4(r.size, &r.function, r.size, &r.x, r.size, &r.y[0], r.size, &r.y[1]));
  NumberFunctions(&r);
  PetscCall(SetSeeded(dm, seed, x));
  PetscCall(GatherNatural(dm, x, r.x));
  for (PetscInt t = 0; t < TERMS; t++) {
    if (t % 2 == 0) PetscCall(MatSGOperatorSetCoefficients(A, (PetscReal[MOST_DIM]){0}, 1));
    for (int k = 0; k < 2 && t % 2 == 0; k++) PetscCall(PetscArraycpy(r.y[k], r.x, r.size));
    PetscCall(AddTerm(&c, t, A, &r));
    PetscCall(MatMult(A, x, y));
    PetscCall(ExpectNatural(dm, y, r.y[0], 1e-11, "product"));
    PetscCall(MatMultTranspose(A, x, y));
    PetscCall(ExpectNatural(dm, y, r.y[1], 1e-11, "transposed product"));
  }
  PetscCall(PetscFree4(r.function, r.x, r.y[0], r.y[1]));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt seed = 0; seed < CASES; seed++) PetscCall(CheckCase(seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
