/* The route stencil of sggensys, on rough media. structured.c runs it on every kind of side and scheme. */
#include "stencil/medium.h"

static PetscErrorCode CreateSolver(Mat A, const Medium *m, PCSGGenSysRoute route, KSP *ksp)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)A), ksp));
  PetscCall(KSPSetOperators(*ksp, A, A));
  PetscCall(KSPSetType(*ksp, m->wind > 0 || m->heavySides > 0 ? KSPFGMRES : KSPCG));
  PetscCall(KSPSetNormType(*ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(*ksp, 1e-8, 0, 1e20, 100));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_GENSYS));
  PetscCall(PCSGGenSysSetRoute(pc, route));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix times noise, which is a load that a singular matrix can meet. */
static PetscErrorCode CreateLoad(Mat A, PetscInt seed, Vec *b)
{
  PetscInt first, end;
  PetscScalar *entry;
  Vec x;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(A, &x, b));
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArray(x, &entry));
  for (PetscInt row = first; row < end; row++) entry[row - first] = SeededUniform(seed, row) - 0.3;
  PetscCall(VecRestoreArray(x, &entry));
  PetscCall(MatMult(A, x, *b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks the true residual too. */
static PetscErrorCode Solve(KSP ksp, PetscInt *iterations, PCSGGenSysRoute *route)
{
  PetscReal distance;
  Vec b, x, image;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(CreateLoad(A, 1, &b));
  PetscCall(MatCreateVecs(A, &x, &image));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(MatMult(A, x, image));
  PetscCall(RelativeDistance(image, b, &distance));
  if (!(distance < 2e-8)) *iterations = PETSC_MAX_INT / 4;
  PetscCall(KSPGetPC(ksp, &pc));
  if (route) PetscCall(PCSGGenSysGetRoute(pc, route));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterations(MPI_Comm comm, const Medium *m, PCSGGenSysRoute *route, PetscInt *iterations)
{
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(AssembleMedium(comm, m, &A));
  PetscCall(CreateSolver(A, m, *route, &ksp));
  PetscCall(Solve(ksp, iterations, route));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRoute(Medium m, PCSGGenSysRoute expected, PetscInt most, const char name[])
{
  PCSGGenSysRoute route = PCSG_GENSYS_ROUTE_AUTO;
  PetscInt iterations;

  PetscFunctionBegin;
  PetscCall(Iterations(PETSC_COMM_WORLD, &m, &route, &iterations));
  PetscCall(PetscInfo(NULL, "%s: %" PetscInt_FMT " iterations\n", name, iterations));
  Expect(route == expected && iterations <= most, "%s: %" PetscInt_FMT " iterations on route %d", name, iterations,
         (int)route);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* (B x, y) = (x, B^T y), and B^T is B if the matrix is symmetric. If it is not, B^T has its column sums rounded to
 * floats. */
static PetscErrorCode ExpectAdjoint(KSP ksp, Mat A, PetscBool symmetric, PetscInt seed)
{
  PetscScalar product[2], energy;
  Vec load[2], image;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  for (int k = 0; k < 2; k++) PetscCall(CreateLoad(A, 2 + k, &load[k]));
  PetscCall(VecDuplicate(load[0], &image));
  for (int k = 0; k < 2; k++) {
    PetscCall((k && !symmetric ? PCApplyTranspose : PCApply)(pc, load[k], image));
    PetscCall(VecDot(image, load[1 - k], &product[k]));
  }
  PetscCall(VecDot(image, load[1], &energy));
  Expect(fabs(product[0] - product[1]) <= (symmetric ? 1e-11 : 1e-6) * fabs(energy),
         "Seed %" PetscInt_FMT ": %g is not %g", seed, product[0], product[1]);
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&load[k]));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Medium RandomMedium(PetscInt seed)
{
  PetscInt draws = 0;
#define Draw(n) ((PetscInt)((n)*SeededUniform(1000 + seed, draws++)))
  Medium m = {.dim = 2 + seed % 2, .size = {1, 1, 1}, .seed = seed};

  for (PetscInt p = 0; p < m.dim; p++) {
    m.size[p] = Draw(6) ? (m.dim == 2 ? 40 + Draw(60) : 12 + Draw(14)) : 2 + Draw(6);
    m.periodic[p] = m.size[p] > 2 && !Draw(3) ? PETSC_TRUE : PETSC_FALSE;
  }
  m.size[Draw(m.dim)] += 20;
  m.box = Draw(3) ? PETSC_FALSE : PETSC_TRUE;
  m.splitAxis = Draw(5);
  if (m.splitAxis && m.splitAxis <= m.dim && m.size[m.splitAxis - 1] < 8) m.splitAxis = 4;
  if (!m.splitAxis && (m.size[0] < 8 || m.size[1] < 8 || (m.dim == 3 && m.size[2] < 8))) m.splitAxis = 4;
  m.ball = (double)Draw(9) - 4;
  m.waves = (double)Draw(2);
  const PetscInt strong = Draw(m.dim);
  m.anisotropy[strong] = (double)Draw(4);
  m.wind = Draw(4) ? 0 : 15;
  m.scale = pow(-1e30, (double)Draw(3) - 1);
  m.hole = Draw(3) ? PETSC_FALSE : PETSC_TRUE;
  m.ground = (Ground)Draw(m.wind > 0 ? 2 : 3);
#undef Draw
  return m;
}

static PetscErrorCode TestRandomMedium(PetscInt seed)
{
  const Medium m = RandomMedium(seed);
  PetscInt iterations;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(AssembleMedium(PETSC_COMM_WORLD, &m, &A));
  PetscCall(CreateSolver(A, &m, PCSG_GENSYS_ROUTE_STENCIL, &ksp));
  PetscCall(Solve(ksp, &iterations, NULL));
  PetscCall(PetscInfo(NULL, "Seed %" PetscInt_FMT ": %" PetscInt_FMT " iterations\n", seed, iterations));
  Expect(iterations <= 16, "Seed %" PetscInt_FMT " takes %" PetscInt_FMT " iterations", seed, iterations);
  PetscCall(ExpectAdjoint(ksp, A, m.wind == 0 && m.ground != KEPT ? PETSC_TRUE : PETSC_FALSE, seed));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neither the ranks nor a finer grid add more than an iteration or two. */
static PetscErrorCode TestScaling(Medium m)
{
  PCSGGenSysRoute route = PCSG_GENSYS_ROUTE_STENCIL;
  PetscInt shared, alone = 0, coarse;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(Iterations(PETSC_COMM_WORLD, &m, &route, &shared));
  if (rank) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Iterations(PETSC_COMM_SELF, &m, &route, &alone));
  for (PetscInt p = 0; p < m.dim; p++) m.size[p] /= 5 - m.dim;
  PetscCall(Iterations(PETSC_COMM_SELF, &m, &route, &coarse));
  Expect(shared <= alone + 1 && alone <= coarse + 2,
         "%" PetscInt_FMT " iterations on a coarse grid, %" PetscInt_FMT " on one rank, %" PetscInt_FMT " on all",
         coarse, alone, shared);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestChoice(void)
{
  const PCSGGenSysRoute stencil = PCSG_GENSYS_ROUTE_STENCIL, algebraic = PCSG_GENSYS_ROUTE_ALGEBRAIC;

  PetscFunctionBegin;
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .seed = 0}, PCSG_GENSYS_ROUTE_FDM, 1, "A Kronecker sum"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .waves = 1}, stencil, 7, "A smooth medium"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .waves = 1, .wind = 20}, stencil, 7, "Mild convection"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .waves = 1, .heavySides = 1e3}, stencil, 9, "Heavy rows"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .ball = 8}, stencil, 10, "A contrast of 1e8"));
  PetscCall(ExpectRoute((Medium){3, {20, 17, 24}, .waves = 1, .layers = 8, .anisotropy = {0, 0, 2}, .hole = PETSC_TRUE},
                        stencil, 14, "A reservoir"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .hole = PETSC_TRUE, .pocket = PETSC_TRUE}, stencil, 10, "A pocket"));
  PetscCall(ExpectRoute((Medium){2, {70, 61, 1}, .ball = 3, .ground = FLOATING}, stencil, 10, "A closed box"));
  PetscCall(ExpectRoute((Medium){3, {30, 27, 32}, .grains = 7}, algebraic, 30, "Conducting grains"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The grid is found without the rows of its inactive cells, and costs hardly more iterations than with them. The graph
   tells only stars. */
static PetscErrorCode TestGaps(PetscInt seed)
{
  const PetscInt dim = 2 + seed % 2, side = dim == 2 ? 50 : 16;
  Medium m = {dim, {1, 1, 1}, seed, .box = (PetscBool)(seed % 5 == 4), .waves = 1, .hole = PETSC_TRUE};
  PCSGGenSysRoute route = PCSG_GENSYS_ROUTE_AUTO;
  PetscInt kept, removed, rows;
  PetscReal *coordinates;
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dim; p++) m.size[p] = side + (PetscInt)((double)side * SeededUniform(seed, p));
  m.missing = 0.08 * SeededUniform(seed, 3);
  m.anisotropy[dim - 1] = (double)(seed % 3);
  m.well = seed % 5 == 1 || seed % 5 == 2 ? 8 : 0;
  m.ground = (Ground)(seed % 3);
  PetscCall(Iterations(PETSC_COMM_WORLD, &m, &route, &kept));
  Expect(route == PCSG_GENSYS_ROUTE_STENCIL && kept <= 20,
         "Seed %" PetscInt_FMT " takes %" PetscInt_FMT " iterations on route %d", seed, kept, (int)route);
  PetscCall(AssembleMedium(PETSC_COMM_WORLD, &m, &A));
  PetscCall(RemoveInactiveCells(&m, &A, &coordinates));
  PetscCall(CreateSolver(A, &m, PCSG_GENSYS_ROUTE_AUTO, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  if (m.box) PetscCall(PCSetCoordinates(pc, 3, rows, coordinates));
  for (int again = 0; again < 2; again++) {
    PetscCall(MatScale(A, 3));
    PetscCall(Solve(ksp, &removed, &route));
    Expect(route == PCSG_GENSYS_ROUTE_STENCIL && removed <= kept + 2,
           "Seed %" PetscInt_FMT " takes %" PetscInt_FMT " iterations on route %d, and with all rows %" PetscInt_FMT,
           seed, removed, (int)route, kept);
  }
  PetscCall(ExpectAdjoint(ksp, A, (PetscBool)(m.ground != KEPT), seed));
  PetscCall(PetscFree(coordinates));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A set-up that reuses the last one gives what a new one does, whether or not the levels stay the same. */
static PetscErrorCode TestRepeatedSetUps(void)
{
  const Medium media[] = {{2, {90, 83, 1}, .ball = 2},
                          {2, {90, 83, 1}, .ball = -3, .scale = 1e5},
                          {2, {90, 83, 1}, .ball = 1, .anisotropy = {2}},
                          {2, {90, 83, 1}, .ball = 1, .wind = 10},
                          {2, {90, 83, 1}, .ball = 2, .wind = 12, .hole = PETSC_TRUE},
                          {2, {90, 83, 1}, .ball = 2, .periodic = {PETSC_TRUE, PETSC_TRUE}},
                          {2, {90, 83, 1}, .ball = 3, .periodic = {PETSC_TRUE, PETSC_TRUE}},
                          {2, {83, 90, 1}, .ball = 2, .box = PETSC_TRUE}};
  KSP ksp[2] = {NULL, NULL};
  PetscReal distance;
  Vec b, image[2];
  Mat A;
  PC pc;

  PetscFunctionBegin;
  for (size_t k = 0; k < sizeof media / sizeof *media; k++) {
    PetscCall(AssembleMedium(PETSC_COMM_WORLD, &media[k], &A));
    PetscCall(CreateLoad(A, 1, &b));
    for (int fresh = 0; fresh < 2; fresh++) {
      if (!ksp[fresh]) PetscCall(CreateSolver(A, &media[k], PCSG_GENSYS_ROUTE_STENCIL, &ksp[fresh]));
      PetscCall(KSPSetOperators(ksp[fresh], A, A));
      PetscCall(KSPGetPC(ksp[fresh], &pc));
      PetscCall(VecDuplicate(b, &image[fresh]));
      PetscCall(PCApply(pc, b, image[fresh]));
    }
    PetscCall(RelativeDistance(image[0], image[1], &distance));
    Expect(distance == 0, "Medium %d differs by %g", (int)k, distance);
    for (int fresh = 0; fresh < 2; fresh++) PetscCall(VecDestroy(&image[fresh]));
    PetscCall(KSPDestroy(&ksp[1]));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&A));
  }
  PetscCall(KSPDestroy(&ksp[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES goes by a recurrence, which holds only if the cycle is linear to double precision. */
static PetscErrorCode TestLinearity(void)
{
  const Medium m = {2, {90, 83, 1}, .waves = 1};
  PetscReal distance;
  Vec b, x, image;
  KSP ksp;
  Mat A;

  PetscFunctionBegin;
  PetscCall(AssembleMedium(PETSC_COMM_WORLD, &m, &A));
  PetscCall(CreateSolver(A, &m, PCSG_GENSYS_ROUTE_STENCIL, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, 1e20, 20));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecDuplicate(b, &image));
  PetscCall(VecSet(b, 1));
  for (int k = 0; k < 4; k++) {
    PetscCall(KSPSetType(ksp, k % 2 ? KSPGMRES : KSPCG));
    PetscCall(KSPSetPCSide(ksp, k % 2 ? PC_RIGHT : PC_LEFT));
    PetscCall(KSPSolve(ksp, b, x));
    PetscCall(MatMult(A, x, image));
    PetscCall(RelativeDistance(image, b, &distance));
    Expect(distance < 2e-10, "Solve %d leaves a residual of %g", k, distance);
  }
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&image));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadInput(void)
{
  const Medium m = {2, {50, 47, 1}, .ball = 2};
  PetscInt iterations;
  Mat A, squared;
  Vec b, x;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(AssembleMedium(PETSC_COMM_WORLD, &m, &A));
  PetscCall(CreateSolver(A, &m, PCSG_GENSYS_ROUTE_STENCIL, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1e308));
  PetscCall(VecScale(b, 1e308));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  (void)PCApply(pc, b, x); /* only a debug PETSc refuses it */
  PetscCall(PetscPopErrorHandler());
  PetscCall(Solve(ksp, &iterations, NULL));
  Expect(iterations <= 10, "After an infinite load, a solve takes %" PetscInt_FMT " iterations", iterations);
  PetscCall(MatMatMult(A, A, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &squared));
  PetscCall(KSPSetOperators(ksp, squared, squared));
  ExpectError(PCSetUp(pc), "does not fit in a box");
  PetscCall(MatShift(A, -10));
  PetscCall(KSPSetOperators(ksp, A, A));
  ExpectError(PCSetUp(pc), "changes sign");
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&squared));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscInt first = 0, seeds = 12;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &seeds, NULL));
  for (PetscInt seed = first; seed < first + seeds; seed++) PetscCall(TestRandomMedium(seed));
  PetscCall(TestRandomMedium(304)); /* periodic along its strong axis */
  for (PetscInt seed = first; seed < first + seeds / 2; seed++) PetscCall(TestGaps(seed));
  PetscCall(TestScaling((Medium){2, {150, 170, 1}, .ball = 4, .waves = 1, .periodic = {PETSC_FALSE, PETSC_TRUE}}));
  PetscCall(TestScaling(
      (Medium){3, {24, 20, 44}, .ball = -3, .waves = 1, .layers = 2, .anisotropy = {0, 0, 1}, .splitAxis = 4}));
  PetscCall(TestScaling((Medium){3, {24, 44, 40}, .waves = 1, .layers = 4, .anisotropy = {0, 0, 3}}));
  PetscCall(TestChoice());
  PetscCall(TestRepeatedSetUps());
  PetscCall(TestLinearity());
  PetscCall(TestBadInput());
  PetscFunctionReturn(PETSC_SUCCESS);
}
