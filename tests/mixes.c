/* On seeded mixes of axes, sides, level sets and bases, every term, load and lift agrees with a matrix that is
   assembled from functions of the test's own. The approximate forms are compared on the full grids of the set, where
   they drop nothing, with coefficients that their quadrature integrates exactly. -mixes sets the number of cases. */
#include "mixes/mix.h"
#include "support/natural.h"

enum { TERMS_PER_MIX = 4, DIAGONAL_ENTRIES = 3 };

typedef enum { CONSTANT, PRODUCT, SEMIORTHOGONAL, SWEPT, GENERAL, KINDS } Kind;

typedef struct {
  const Mix *mix;
  PetscInt seed;
  PetscReal tolerance;
  DM dm, closure;
  Vec u, v, y, whole;
} Case;

typedef struct {
  PetscInt test, trial;
  Kind kind;
} Term;

/* The floor serves integrals that vanish, such as those of a constant's derivative. */
static PetscErrorCode ExpectIntegral(const Case *c, Term term, const char what[], PetscScalar found, Integral expected)
{
  PetscFunctionBegin;
  Expect(fabs(found - expected.value) <= c->tolerance * (expected.size + 1),
         "Case %" PetscInt_FMT ", operands %" PetscInt_FMT " and %" PetscInt_FMT
         ", kind %d: %s is %.15g, not %.15g, of size %g",
         c->seed, term.test, term.trial, (int)term.kind, what, (double)found, (double)expected.value,
         (double)expected.size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectDot(const Case *c, Term term, const char what[], Vec x, Vec y, PetscReal sign,
                                Integral expected)
{
  PetscScalar dot;

  PetscFunctionBegin;
  PetscCall(VecDot(x, y, &dot));
  PetscCall(ExpectIntegral(c, term, what, sign * dot, expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A seeded Neumann side, or DMSG_VALUE if there is none. */
static PetscInt FindTrace(const Mix *mix, PetscInt seed)
{
  for (PetscInt k = 0; k < 2 * mix->list.dim; k++) {
    const PetscInt side = (k + seed) % (2 * mix->list.dim);
    const Direction *d = &mix->direction[side / 2];

    if (d->type <= DMSG_AXIS_POLYNOMIAL && d->side[side % 2] == DMSG_SIDE_NEUMANN)
      return DMSG_TRACE(side / 2, side % 2);
  }
  return DMSG_VALUE;
}

static Term RandomTerm(const Mix *mix, PetscInt seed)
{
  const PetscInt p = (PetscInt)((double)mix->list.dim * SeededUniform(seed, 1)),
                 q = (PetscInt)((double)mix->list.dim * SeededUniform(seed, 2));
  const PetscInt trace = FindTrace(mix, seed), kind = (PetscInt)((KINDS + 2) * SeededUniform(seed, 3));
  const PetscInt pairs[][2] = {{DMSG_GRADIENT, DMSG_GRADIENT},
                               {DMSG_VALUE, DMSG_VALUE},
                               {p, q},
                               {DMSG_VALUE, q},
                               {p, DMSG_VALUE},
                               {trace, trace},
                               {trace, q},
                               {p, trace}};

  return (Term){pairs[seed % 8][0], pairs[seed % 8][1],
                kind < KINDS && (mix->shear == 0 || kind == CONSTANT) ? (Kind)kind : GENERAL};
}

/* The matrix is negated, so that it need not be elliptic. */
static PetscErrorCode CreateTerm(const Case *c, Term term, Function *context, Mat *A)
{
  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(c->dm, A));
  PetscCall(MatZeroEntries(*A));
  if (term.kind == CONSTANT) PetscCall(MatSGOperatorAddTerm(*A, term.test, term.trial, 1));
  else if (term.kind == GENERAL)
    PetscCall(MatSGOperatorAddFunctionTerm(*A, term.test, term.trial, EvaluateCoefficient, context));
  else PetscCall(MatSGOperatorAddProductTerm(*A, term.test, term.trial, 1, EvaluateFactor, context));
  if (term.kind == SEMIORTHOGONAL || term.kind == SWEPT)
    PetscCall(MatSGOperatorSetForm(*A, term.kind == SWEPT ? MATSG_FORM_SWEPT : MATSG_FORM_SEMIORTHOGONAL));
  PetscCall(MatScale(*A, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the whole space: the transpose, the symmetry flag and the diagonal fit the product. */
static PetscErrorCode CheckConsistency(const Case *c, Term term, Mat A)
{
  PetscBool known, symmetric;
  PetscReal size, norm;
  PetscScalar dot;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(SetSeeded(c->dm, 1, c->u));
  PetscCall(SetSeeded(c->dm, 2, c->v));
  PetscCall(MatMult(A, c->u, c->y));
  PetscCall(VecDot(c->v, c->y, &dot));
  PetscCall(VecNorm(c->y, NORM_1, &size));
  PetscCall(MatMultTranspose(A, c->v, c->y));
  PetscCall(ExpectDot(c, term, "the transpose", c->u, c->y, 1, (Integral){dot, size}));
  PetscCall(MatIsSymmetricKnown(A, &known, &symmetric));
  Expect(known && (symmetric || term.test != term.trial), "A symmetric term is not flagged");
  PetscCall(MatMult(A, c->v, c->y));
  if (symmetric) PetscCall(ExpectDot(c, term, "the symmetric product", c->u, c->y, 1, (Integral){dot, size}));
  PetscCall(MatGetDiagonal(A, c->v));
  PetscCall(VecGetSize(c->v, &n));
  for (PetscInt k = 0; k < DIAGONAL_ENTRIES; k++) {
    PetscCall(VecZeroEntries(c->u));
    PetscCall(VecSetValue(c->u, (PetscInt)((double)n * SeededUniform(c->seed + term.test, k)), 1, INSERT_VALUES));
    PetscCall(VecAssemblyBegin(c->u));
    PetscCall(VecAssemblyEnd(c->u));
    PetscCall(MatMult(A, c->u, c->y));
    PetscCall(VecDot(c->u, c->y, &dot));
    PetscCall(VecNorm(c->y, NORM_INFINITY, &norm));
    PetscCall(ExpectDot(c, term, "the diagonal", c->u, c->v, 1, (Integral){dot, norm}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTerm(const Case *c, Term term, PetscInt seed)
{
  const PetscBool exact = (PetscBool)(term.kind <= PRODUCT && c->mix->shear == 0),
                  variable = (PetscBool)(term.kind != CONSTANT);
  const PetscInt grid = exact && seed % 3 ? -1 : c->mix->list.count - 1 - seed % PetscMin(3, c->mix->list.count);
  Function v = {.mix = c->mix, .seed = 2 * seed, .grid = grid}, u = {.mix = c->mix, .seed = 2 * seed + 1, .grid = grid};
  Mat A;

  PetscFunctionBegin;
  PetscCall(CreateTerm(c, term, &v, &A));
  PetscCall(DMSGInterpolate(c->dm, EvaluateFunction, &v, c->v));
  PetscCall(DMSGInterpolate(c->dm, EvaluateFunction, &u, c->u));
  PetscCall(MatMult(A, c->u, c->y));
  PetscCall(ExpectDot(c, term, "the form", c->v, c->y, -1, AssembleForm(term.test, term.trial, variable, &v, &u)));
  u.inClosure = PETSC_TRUE;
  PetscCall(DMSGInterpolate(c->closure, EvaluateFunction, &u, c->whole));
  PetscCall(VecZeroEntries(c->y));
  PetscCall(MatSGOperatorLift(A, c->whole, c->y));
  PetscCall(ExpectDot(c, term, "the lift", c->v, c->y, 1, AssembleForm(term.test, term.trial, variable, &v, &u)));
  PetscCall(CheckConsistency(c, term, A));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLoads(const Case *c)
{
  const PetscInt tests[] = {DMSG_VALUE, c->seed % c->mix->list.dim, FindTrace(c->mix, c->seed)};
  Function v = {.mix = c->mix, .seed = c->seed, .grid = -1}, f = {.mix = c->mix, .isLoad = PETSC_TRUE};

  PetscFunctionBegin;
  PetscCall(DMSGInterpolate(c->dm, EvaluateFunction, &v, c->v));
  for (int k = 0; k < 3; k++) {
    const Integral expected = AssembleForm(tests[k], DMSG_VALUE, PETSC_TRUE, &v, &f);

    PetscCall(VecZeroEntries(c->y));
    PetscCall(DMSGAddLoad(c->dm, tests[k], EvaluateCoefficient, &f, c->y));
    PetscCall(ExpectDot(c, (Term){tests[k], DMSG_VALUE, GENERAL}, "the load", c->v, c->y, 1, expected));
    if (k || c->mix->shear != 0) continue;
    PetscCall(DMSGComputeProductLoad(c->dm, 1, EvaluateFactor, &f, c->y));
    PetscCall(ExpectDot(c, (Term){tests[k], DMSG_VALUE, PRODUCT}, "the load", c->v, c->y, 1, expected));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckNorms(const Case *c)
{
  const Mix *mix = c->mix;
  Function u = {.mix = mix, .seed = c->seed, .grid = mix->shear != 0 ? mix->list.count - 1 : -1},
           one = {.mix = mix, .isLoad = PETSC_TRUE};
  PetscBool decays = PETSC_FALSE;
  PetscScalar integral;
  PetscReal norm[2];

  PetscFunctionBegin;
  PetscCall(DMSGInterpolate(c->dm, EvaluateFunction, &u, c->u));
  PetscCall(DMSGComputeNorms(c->dm, c->u, &norm[0], &norm[1]));
  for (int k = 0; k < 2; k++) {
    const Term term = {k ? DMSG_GRADIENT : DMSG_VALUE, k ? DMSG_GRADIENT : DMSG_VALUE, CONSTANT};

    PetscCall(ExpectIntegral(c, term, "the squared norm", norm[k] * norm[k],
                             AssembleForm(term.test, term.trial, PETSC_FALSE, &u, &u)));
  }
  for (PetscInt p = 0; p < mix->list.dim; p++)
    decays = mix->direction[p].type == DMSG_AXIS_HERMITE ? PETSC_TRUE : decays;
  if (decays) PetscFunctionReturn(PETSC_SUCCESS); /* the twin has no 1 there; tests/accuracy.c integrates a Gaussian */
  PetscCall(DMSGIntegrate(c->dm, c->u, &integral));
  PetscCall(ExpectIntegral(c, (Term){DMSG_VALUE, DMSG_VALUE, CONSTANT}, "the integral", integral,
                           AssembleForm(DMSG_VALUE, DMSG_VALUE, PETSC_FALSE, &u, &one)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the freed sides the extension of the data has their values, whatever function of the interior is added. */
static PetscErrorCode CheckBoundaryData(const Case *c)
{
  const Mix *mix = c->mix;
  Function g = {.mix = mix, .seed = c->seed, .grid = -1, .inClosure = PETSC_TRUE};
  PetscScalar found, expected;
  PetscReal x[MOST_DIM];

  PetscFunctionBegin;
  if (mix->shear != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMSGInterpolateBoundary(c->dm, EvaluateFunction, &g, c->whole));
  g.inClosure = PETSC_FALSE;
  PetscCall(DMSGInterpolate(c->dm, EvaluateFunction, &g, c->u));
  g.inClosure = PETSC_TRUE;
  PetscCall(DMSGAddInterior(c->dm, c->u, c->whole));
  for (PetscInt side = 0; side < 2 * mix->list.dim; side++) {
    if (!mix->direction[side / 2].freed[side % 2]) continue;
    for (PetscInt p = 0; p < mix->list.dim; p++) {
      const Direction *d = &mix->direction[p];

      x[p] = d->lower + (p == side / 2 ? (PetscReal)(side % 2) : SeededUniform(side, p)) * (d->upper - d->lower);
    }
    PetscCall(DMSGEvaluate(c->closure, c->whole, 1, x, &found));
    PetscCall(EvaluateFunction(mix->list.dim, 1, x, &expected, &g));
    PetscCall(ExpectIntegral(c, (Term){0}, "the boundary value", found, (Integral){expected, fabs(expected)}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSize(const Case *c)
{
  const LevelList *list = &c->mix->list;
  PetscInt expected = 0, found;

  PetscFunctionBegin;
  for (const PetscInt *level = list->levels; level < list->levels + list->count * list->dim; level += list->dim) {
    PetscInt size = 1;

    for (PetscInt p = 0; p < list->dim; p++)
      size *= CountFunctions(&c->mix->direction[p], level[p]) -
              (c->mix->basis == DMSG_BASIS_GENSYS ? 0 : CountFunctions(&c->mix->direction[p], level[p] - 1));
    expected += size;
  }
  PetscCall(VecGetSize(c->u, &found));
  Expect(found == expected, "Case %" PetscInt_FMT " has %" PetscInt_FMT " unknowns, not %" PetscInt_FMT, c->seed, found,
         expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMix(const Mix *mix, PetscInt seed, PetscInt terms, PetscReal tolerance)
{
  Case c = {.mix = mix, .seed = seed, .tolerance = tolerance};
  PetscBool freed[2][MOST_DIM];

  PetscFunctionBegin;
  PetscCall(CreateDM(mix, &c.dm));
  for (PetscInt i = 0; i < 2 * mix->list.dim; i++) freed[i % 2][i / 2] = mix->direction[i / 2].freed[i % 2];
  PetscCall(DMSGCreatePartialClosure(c.dm, freed[0], freed[1], &c.closure));
  PetscCall(DMCreateGlobalVector(c.closure, &c.whole));
  PetscCall(DMCreateGlobalVector(c.dm, &c.u));
  PetscCall(VecDuplicate(c.u, &c.v));
  PetscCall(VecDuplicate(c.u, &c.y));
  PetscCall(CheckSize(&c));
  PetscCall(CheckNorms(&c));
  PetscCall(CheckLoads(&c));
  PetscCall(CheckBoundaryData(&c));
  for (PetscInt k = 0, first = (PetscInt)(1e6 * SeededUniform(seed, 99)); k < terms; k++)
    PetscCall(CheckTerm(&c, RandomTerm(mix, first + k), first + k));
  PetscCall(VecDestroy(&c.whole));
  PetscCall(VecDestroy(&c.u));
  PetscCall(VecDestroy(&c.v));
  PetscCall(VecDestroy(&c.y));
  PetscCall(DMDestroy(&c.closure));
  PetscCall(DMDestroy(&c.dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One direction, up to a level. */
static PetscErrorCode CheckExtreme(Direction direction, PetscInt level, PetscInt seed, PetscReal tolerance)
{
  Mix mix = {.list = {.dim = 1, .count = level}, .direction = {direction}};

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= level; l++) mix.list.levels[l - 1] = l;
  mix.direction->upper = mix.direction->width = 1;
  PetscCall(CheckMix(&mix, seed, direction.type == DMSG_AXIS_POLYNOMIAL ? 8 : 2, tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscInt mixes = ranks == 1 ? 30 : 8; /* such small problems only wait for messages */
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-mixes", &mixes, NULL));
  for (PetscInt first = 8 * (ranks - 1), seed = first; seed < first + mixes; seed++) {
    const Mix mix = RandomMix(seed);

    PetscCall(CheckMix(&mix, seed, TERMS_PER_MIX, 1e-11));
  }
  /* At degree 200 a slope on a side magnifies the rounding errors of interpolation by about the degree squared. */
  for (DMSGAxisType type = DMSG_AXIS_POLYNOMIAL; type <= DMSG_AXIS_NORMAL; type++)
    PetscCall(CheckExtreme((Direction){.type = type,
                                       .side = {[1] = DMSG_SIDE_NEUMANN},
                                       .growth = 50,
                                       .freed = {(PetscBool)(type == DMSG_AXIS_POLYNOMIAL)}},
                           5, 1000 + type, 1e-9));
  PetscCall(CheckExtreme((Direction){.type = DMSG_AXIS_POLYNOMIAL,
                                     .side = {DMSG_SIDE_NEUMANN},
                                     .grading = DMSG_GRADING_LOWER,
                                     .freed = {[1] = PETSC_TRUE}},
                         12, 1010, 1e-11));
  PetscFunctionReturn(PETSC_SUCCESS);
}
