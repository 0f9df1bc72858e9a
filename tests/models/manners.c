/* The default follows the matrix from solve to solve, says why, and gives way to whatever the user asks for. */
#include "cases.h"

static PetscErrorCode SolveAndExpect(KSP ksp, Mat A, PCType expected, Vec u)
{
  PCType type;
  Vec b;
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(VecDuplicate(u, &b));
  PetscCall(VecSet(u, 1));
  PetscCall(MatMult(A, u, b));
  PetscCall(SolveOrFail(ksp, b, u));
  PetscCall(VecDestroy(&b));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  Expect(!strcmp(type, expected), "The PC is %s, and not %s", type, expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectInView(KSP ksp, const char words[])
{
  char *text = NULL;
  size_t size = 0;
  FILE *file = open_memstream(&text, &size);
  PetscViewer viewer;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, &viewer));
  PetscCall(KSPView(ksp, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  (void)fclose(file);
  const PetscBool found = (PetscBool)(rank || strstr(text, words));
  free(text);
  Expect(found, "The view does not say '%s'", words);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The classical combined solution must not depend on what the PC was before, nor on how components are solved. */
static PetscErrorCode CheckCombination(KSP used, Mat A, Vec u)
{
  PetscReal distance;
  const KSP *sub;
  Vec expected;
  KSP ksp[2] = {used};
  PC pc;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(u, &expected));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp[1]));
  for (int k = 0; k < 2; k++) {
    PetscCall(KSPSetOperators(ksp[k], A, A));
    PetscCall(KSPSetType(ksp[k], KSPPREONLY));
    PetscCall(KSPGetPC(ksp[k], &pc));
    PetscCall(PCSetType(pc, PCSG_COMBI));
    PetscCall(KSPSetUp(ksp[k]));
    if (k) PetscCall(PCSGCombiGetSubKSP(pc, NULL, &sub));
    PetscCall(SolveAndExpect(ksp[k], A, PCSG_COMBI, k ? expected : u));
  }
  PetscCall(ExpectInView(ksp[1], " 0 solved directly"));
  PetscCall(RelativeDistance(u, expected, &distance));
  Expect(distance < 1e-7, "Direct and iterative components differ by %g", (double)distance);
  PetscCall(KSPDestroy(&ksp[1]));
  PetscCall(VecDestroy(&expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In space and time with free sides, the constants in space leave a system in time whose diagonal is zero. */
static PetscErrorCode CheckZeroPivots(void)
{
  const DMSGSideType open = DMSG_SIDE_NEUMANN;
  KSP ksp;
  Mat A;
  Vec u;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 6, &dm));
  PetscCall(DMSGSetSides(dm, (DMSGSideType[]){DMSG_SIDE_DIRICHLET, open}, (DMSGSideType[]){open, open}));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorSetCoefficients(A, (PetscReal[]){0, 1}, 0));
  PetscCall(MatSGOperatorAddTerm(A, DMSG_VALUE, 0, 1));
  PetscCall(MatCreateVecs(A, &u, NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(CheckCombination(ksp, A, u));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A reused sgcombi completes its set-up from the matrix as it was. After a refusal, the next solve is refused too. */
static PetscErrorCode CheckReuse(Mat rough, Vec u)
{
  KSP ksp;
  Mat A;
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatDuplicate(rough, MAT_COPY_VALUES, &A));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_COMBI));
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetReusePreconditioner(ksp, PETSC_TRUE));
  PetscCall(MatShift(A, 1e-6));
  PetscCall(SolveAndExpect(ksp, A, PCSG_COMBI, u));
  PetscCall(KSPSetReusePreconditioner(ksp, PETSC_FALSE));
  for (int again = 0; again < 2; again++) ExpectError(PCSetUp(pc), "cannot follow MatShift()");
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This Robin term would make a coarse component singular. */
static PetscErrorCode CheckNegativeRobin(void)
{
  const DMSGSideType fixed = DMSG_SIDE_DIRICHLET;
  PetscReal error;
  KSP ksp;
  Mat A;
  Vec u;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 5, &dm));
  PetscCall(DMSGSetSides(dm, (DMSGSideType[]){fixed, fixed}, (DMSGSideType[]){DMSG_SIDE_NEUMANN, fixed}));
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatSGOperatorAddTerm(A, DMSG_TRACE(0, 1), DMSG_TRACE(0, 1), -10));
  PetscCall(MatCreateVecs(A, &u, NULL));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, 200));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSG_MODEL));
  PetscCall(SolveAndExpect(ksp, A, PCSG_MODEL, u));
  PetscCall(VecShift(u, -1));
  PetscCall(VecNorm(u, NORM_INFINITY, &error));
  Expect(error < 1e-6, "The error is %g", (double)error);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckDefaultManners(void)
{
  PCSGPrewaveletType method;
  Mat plain, rough;
  KSP ksp[2];
  Vec u;
  PC pc;
  DM dm;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 3, 6, &dm));
  PetscCall(DMCreateMatrix(dm, &plain));
  PetscCall(MatDuplicate(plain, MAT_DO_NOT_COPY_VALUES, &rough));
  PetscCall(AddShaped(rough, DMSG_GRADIENT, DMSG_GRADIENT, (Shape){-1, 1, 0, 0.9}));
  PetscCall(AddShaped(rough, DMSG_VALUE, DMSG_VALUE, (Shape){0, 1, 1, 0}));
  PetscCall(MatCreateVecs(plain, &u, NULL));
  for (int k = 0; k < 2; k++) {
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp[k]));
    PetscCall(KSPSetType(ksp[k], KSPCG));
    PetscCall(KSPSetFromOptions(ksp[k]));
    PetscCall(SolveAndExpect(ksp[k], rough, PCSG_MODEL, u));
  }
  PetscCall(ExpectInView(ksp[0], "chosen by default: sgprewavelet should take about"));
  PetscCall(SolveAndExpect(ksp[0], plain, PCSG_PREWAVELET, u));
  PetscCall(ExpectInView(ksp[0], "the coefficients are constant"));
  PetscCall(SolveAndExpect(ksp[0], rough, PCSG_MODEL, u));
  PetscCall(KSPReset(ksp[0]));
  PetscCall(SolveAndExpect(ksp[0], rough, PCSG_MODEL, u));
  PetscCall(CheckCombination(ksp[0], rough, u));
  PetscCall(CheckReuse(rough, u));
  PetscCall(CheckZeroPivots());
  PetscCall(CheckNegativeRobin());

  PetscCall(KSPGetPC(ksp[1], &pc));
  PetscCall(PCSGPrewaveletGetType(pc, &method));
  Expect(method == PCSG_PREWAVELET_SGS, "The default's method is %d", (int)method);
  PetscCall(PCSGPrewaveletSetType(pc, method));
  PetscCall(SolveAndExpect(ksp[1], rough, PCSG_PREWAVELET, u));
  PetscCall(KSPDestroy(&ksp[1]));

  PetscCall(MatShift(rough, 1e-6));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp[1]));
  PetscCall(SolveAndExpect(ksp[1], rough, PCSG_PREWAVELET, u));
  PetscCall(KSPGetPC(ksp[1], &pc));
  PetscCall(PCSetType(pc, PCSG_MODEL));
  ExpectError(PCSetUp(pc), "sgmodel cannot follow MatShift()");
  for (int k = 0; k < 2; k++) PetscCall(KSPDestroy(&ksp[k]));
  PetscCall(VecDestroy(&u));
  PetscCall(MatDestroy(&plain));
  PetscCall(MatDestroy(&rough));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
