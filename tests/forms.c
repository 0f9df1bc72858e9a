/* Each form, with each kind of term and coefficient, against its dense twin on random spaces. */
#include "forms/twin.h"

enum { SEEDS = 10, TERMS = 6, UNKNOWNS = 130 };

typedef struct {
  DM dm;
  Dense dense;
  PetscInt terms;
  TestTerm term[TERMS];
  MatSGForm form;
  Mat A;
  Vec x, y;
  PetscScalar *in, *expected;
} Case;

static PetscScalar Scale(PetscInt k)
{
  return -1 - (PetscScalar)k / 2;
}

/* Each term is subtracted, since as a diffusion these coefficients would be refused. */
static PetscErrorCode CreateMatrix(Case *c, PetscBool general)
{
  Mat B;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(c->dm, &c->A));
  PetscCall(MatZeroEntries(c->A));
  PetscCall(MatSGOperatorSetForm(c->A, c->form));
  for (PetscInt k = 0; k < c->terms; k++) {
    TestTerm *term = &c->term[k];

    PetscCall(MatDuplicate(c->A, MAT_DO_NOT_COPY_VALUES, &B));
    if (general) PetscCall(MatSGOperatorAddFunctionTerm(B, term->test, term->trial, TermFunction, term));
    else PetscCall(MatSGOperatorAddProductTerm(B, term->test, term->trial, term->products, TermFactor, term));
    PetscCall(MatAXPY(c->A, Scale(k), B, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatDestroy(&B));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckProduct(Case *c, PetscBool transpose)
{
  PetscFunctionBegin;
  PetscCall((transpose ? MatMultTranspose : MatMult)(c->A, c->x, c->y));
  PetscCall(PetscArrayzero(c->expected, c->dense.n));
  for (PetscInt k = 0; k < c->terms; k++)
    PetscCall(AddTwinProduct(&c->term[k], c->form, transpose, Scale(k), c->in, c->expected));
  PetscCall(ExpectNatural(c->dm, c->y, c->expected, 1e-11, MatSGForms[c->form]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDiagonal(Case *c)
{
  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(c->A, c->y));
  PetscCall(PetscArrayzero(c->expected, c->dense.n));
  for (PetscInt k = 0; k < c->terms; k++) PetscCall(AddTwinDiagonal(&c->term[k], Scale(k), c->expected));
  PetscCall(ExpectNatural(c->dm, c->y, c->expected, 1e-11, "the diagonal"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLoads(Case *c)
{
  PetscFunctionBegin;
  PetscCall(VecZeroEntries(c->y));
  PetscCall(PetscArrayzero(c->expected, c->dense.n));
  for (TestTerm *term = c->term + 1; term < c->term + TERMS; term++) {
    PetscCall(DMSGAddLoad(c->dm, term->test, TermFunction, term, c->y));
    PetscCall(AddTwinLoad(term, c->expected));
  }
  PetscCall(ExpectNatural(c->dm, c->y, c->expected, 1e-11, "the load"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Needs the DM. */
static PetscErrorCode OpenCase(Case *c, PetscInt seed)
{
  PetscFunctionBegin;
  PetscCall(DenseCreate(c->dm, &c->dense));
  PetscCall(DMCreateGlobalVector(c->dm, &c->x));
  PetscCall(VecDuplicate(c->x, &c->y));
  PetscCall(PetscMalloc2(c->dense.n, &c->in, c->dense.n, &c->expected));
  PetscCall(SetSeeded(c->dm, seed, c->x));
  PetscCall(GatherNatural(c->dm, c->x, c->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CloseCase(Case *c)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(c->in, c->expected));
  PetscCall(VecDestroy(&c->x));
  PetscCall(VecDestroy(&c->y));
  PetscCall(MatDestroy(&c->A));
  PetscCall(DenseDestroy(&c->dense));
  PetscCall(DMDestroy(&c->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCase(PetscInt seed, DMSGBasis basis, MatSGForm form, PetscBool general)
{
  Case c = {.terms = TERMS, .form = form};

  PetscFunctionBegin;
  PetscCall(CreateRandomDM(seed, UNKNOWNS, (PetscBool)(seed % 3 == 0), basis, &c.dm));
  PetscCall(OpenCase(&c, seed));
  for (PetscInt k = 0; k < TERMS; k++) c.term[k] = SeededTerm(&c.dense, seed, k, general);
  PetscCall(CreateMatrix(&c, general));
  if (basis == DMSG_BASIS_PREWAVELET || form == MATSG_FORM_GALERKIN)
    PetscCall(CheckProduct(&c, (PetscBool)(SeededUniform(seed, 50 + form + general) < 0.5)));
  PetscCall(CheckDiagonal(&c));
  if (general) PetscCall(CheckLoads(&c));
  PetscCall(CloseCase(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Poles too long for dense matrices, with one way of applying a term at a time. The last direction has these sides. */
static PetscErrorCode CheckLongPoles(PetscInt dim, DMSGSideType lower, DMSGSideType upper)
{
  const PetscInt last = dim - 1, all = (1 << dim) - 1;
  const struct {
    PetscInt test, trial, constant, terms;
  } ways[] = {
      {DMSG_GRADIENT, DMSG_GRADIENT, 0, 1},       /* LU of a value and a slope */
      {DMSG_GRADIENT, DMSG_GRADIENT, 1, 1},       /* divided by the mass matrix */
      {DMSG_GRADIENT, DMSG_GRADIENT, all / 2, 1}, /* in 3D, slopes alone between U and L */
      {DMSG_VALUE, 0, 0, 1},                      /* LU beside a factor that is not definite */
      {0, last, 0, 1},                            /* up and down */
      {DMSG_VALUE, last, 0, 2},                   /* summed with its transpose, from which one factor differs */
  };
  DMSGSideType side[2][3] = {{DMSG_SIDE_DIRICHLET}};
  Case c = {0};

  PetscFunctionBegin;
  side[0][last] = lower;
  side[1][last] = upper;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, 8 - dim, &c.dm));
  PetscCall(DMSGSetSides(c.dm, side[0], side[1]));
  PetscCall(DMSetUp(c.dm));
  PetscCall(OpenCase(&c, dim));
  for (PetscInt k = 0, count = sizeof ways / sizeof *ways; k <= count; k++) {
    const PetscInt way = k % count; /* the first comes again, for up and down of a value and a slope */

    c.form = k < count ? MATSG_FORM_GALERKIN : MATSG_FORM_SEMIORTHOGONAL;
    c.terms = ways[way].terms;
    c.term[0] = (TestTerm){&c.dense, k, ways[way].test, ways[way].trial, 1, PETSC_FALSE, all, ways[way].constant};
    c.term[1] = c.term[0];
    c.term[1].test = c.term[0].trial;
    c.term[1].trial = c.term[0].test;
    PetscCall(MatDestroy(&c.A));
    PetscCall(CreateMatrix(&c, PETSC_FALSE));
    PetscCall(CheckProduct(&c, (PetscBool)((k + lower) % 2)));
  }
  PetscCall(CloseCase(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mixed derivative beside a single plain direction, which a long pole elsewhere leaves out of the division. */
static PetscErrorCode CheckOnePlainDirection(void)
{
  const PetscInt levels[][3] = {{1, 1, 1}, {1, 2, 1}, {1, 1, 2}, {1, 1, 3}, {2, 1, 1}, {2, 2, 1},
                                {2, 1, 2}, {3, 1, 1}, {4, 1, 1}, {5, 1, 1}, {6, 1, 1}, {7, 1, 1}};
  Case c = {.terms = 1, .form = MATSG_FORM_GALERKIN};

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 1, &c.dm));
  PetscCall(DMSGSetLevelList(c.dm, sizeof levels / sizeof *levels, (const PetscInt *)levels));
  PetscCall(DMSetUp(c.dm));
  PetscCall(OpenCase(&c, 0));
  c.term[0] = (TestTerm){&c.dense, 0, 0, 1, 1, PETSC_FALSE, .positive = 3, .constant = 4};
  PetscCall(CreateMatrix(&c, PETSC_FALSE));
  PetscCall(CheckProduct(&c, PETSC_FALSE));
  PetscCall(CloseCase(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  for (PetscInt seed = 0; seed < SEEDS; seed++) {
    const DMSGBasis other = seed % 2 ? DMSG_BASIS_GENSYS : DMSG_BASIS_HIERARCHICAL;

    for (MatSGForm form = MATSG_FORM_GALERKIN; form <= MATSG_FORM_SWEPT; form++)
      PetscCall(CheckCase(seed, DMSG_BASIS_PREWAVELET, form, PETSC_FALSE));
    PetscCall(CheckCase(seed, other, MATSG_FORM_GALERKIN, PETSC_FALSE));
    PetscCall(CheckCase(seed, DMSG_BASIS_PREWAVELET, MATSG_FORM_SEMIORTHOGONAL, PETSC_TRUE));
    PetscCall(CheckCase(seed, other, MATSG_FORM_SEMIORTHOGONAL, PETSC_TRUE));
  }
  PetscCall(CheckLongPoles(2, DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN));
  PetscCall(CheckLongPoles(2, DMSG_SIDE_PERIODIC, DMSG_SIDE_PERIODIC));
  PetscCall(CheckLongPoles(2, DMSG_SIDE_DIRICHLET, DMSG_SIDE_NEUMANN));
  PetscCall(CheckLongPoles(3, DMSG_SIDE_DIRICHLET, DMSG_SIDE_DIRICHLET));
  PetscCall(CheckOnePlainDirection());
  PetscFunctionReturn(PETSC_SUCCESS);
}
