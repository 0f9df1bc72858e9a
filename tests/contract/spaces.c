/* DMSG on intervals, and sgoperator. */
#include "contract.h"
#include "../support/solve.h"

static PetscErrorCode MisuseSettings(DM fresh, DM ready)
{
  const PetscReal zeros[] = {0, 0}, ones[] = {1, 1}, twos[] = {2, 2};
  const PetscInt levels[] = {1, 1, 2, 1}, gap[] = {1, 1, 3, 1}, mirrored[] = {1, 1, 1, 2};
  DMSGSideType sides[2] = {DMSG_SIDE_DIRICHLET, DMSG_SIDE_DIRICHLET},
               periodic[] = {DMSG_SIDE_PERIODIC, DMSG_SIDE_PERIODIC};
  const DMSGSideType natural[] = {DMSG_SIDE_NEUMANN, DMSG_SIDE_NEUMANN};
  DMSGLevelSetType type;
  DMSGBasis basis;
  PetscReal reals[2];
  PetscInt level;
  DM made = NULL;

  PetscFunctionBegin;
  Misuse(DMSGCreate(World(), Unless(-1, Unless(0, Unless(257, Same(3, 2)))), Unless(0, Unless(31, Same(4, 3))),
                    Pointer(&made)));
  PetscCall(DMDestroy(&made));
  Misuse(DMSGCreateLike(Typed(fresh), Pointer(&made)));
  PetscCall(DMDestroy(&made));
  Misuse(DMSGSetLevel(Ready(fresh, ready), Unless(-1, Same(4, 3))));
  LocalMisuse(DMSGGetLevel(Typed(fresh), Pointer(&level)));
  Misuse(DMSGSetBasis(Ready(fresh, ready), Unless((DMSGBasis)9, Same(DMSG_BASIS_GENSYS, DMSG_BASIS_PREWAVELET))));
  LocalMisuse(DMSGGetBasis(Typed(fresh), Pointer(&basis)));
  Misuse(DMSGSetLevelList(Ready(fresh, ready), Unless(-1, Unless(0, Same(1, 2))),
                          Unless(gap, Same(mirrored, Pointer(levels)))));
  Misuse(DMSGSetLevelSetType(Ready(fresh, ready),
                             Unless((DMSGLevelSetType)9, Same(DMSG_LEVELSET_FULL, DMSG_LEVELSET_REGULAR))));
  LocalMisuse(DMSGGetLevelSetType(Typed(fresh), Pointer(&type)));
  Misuse(DMSGSetWeights(Ready(fresh, ready), Unless(zeros, Same(twos, Pointer(ones)))));
  LocalMisuse(DMSGGetWeights(Typed(fresh), Pointer(reals)));
  Misuse(DMSGSetBox(Ready(fresh, ready), Pointer(zeros), Unless(zeros, Same(twos, Pointer(ones)))));
  LocalMisuse(DMSGGetBox(Typed(fresh), Pointer(reals), Pointer(reals)));
  Misuse(DMSGSetSides(Ready(fresh, ready), Pointer(sides), Unless(periodic, Same(natural, Pointer(sides)))));
  LocalMisuse(DMSGGetSides(Typed(fresh), Pointer(sides), Pointer(sides)));
  Misuse(DMSGSetMap(Ready(fresh, ready), NULL, NULL));
  LocalMisuse(DMSGGetMap(Typed(fresh), NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MisuseFunctions(DM fresh, DM dm, Vec u)
{
  const PetscReal inside[] = {0.5, 0.5}, outside[] = {0.5, 2};
  const PetscInt directions[] = {0, 1}, swapped[] = {1, 0};
  PetscScalar value;
  PetscInt count = 0;
  Vec made = NULL;
  IS natural;

  PetscFunctionBegin;
  LocalMisuse(DMSGGetNumBlocks(Ready(dm, fresh), Pointer(&count)));
  LocalMisuse(DMSGGetBlock(Ready(dm, fresh), Unless(-1, Unless(count, 0)), NULL, NULL, NULL));
  Misuse(DMSGCreateNaturalIS(Ready(dm, fresh), Pointer(&natural)));
  PetscCall(ISDestroy(&natural));
  Misuse(DMSGInterpolate(Ready(dm, fresh), Function(), NULL, Vector(u)));
  Misuse(DMSGEvaluate(Ready(dm, fresh), Vector(u), Unless(-1, 1), Unless(outside, Pointer(inside)), Pointer(&value)));
  Misuse(DMSGCreatePointVector(Typed(dm), Pointer(&made)));
  Misuse(DMSGCoefficientsToValues(Ready(dm, fresh), Vector(u), Vector(made)));
  Misuse(DMSGValuesToCoefficients(Ready(dm, fresh), Vector(made), Vector(u)));
  PetscCall(VecDestroy(&made));
  Misuse(DMSGComputeProductLoad(Ready(dm, fresh), Unless(-1, Same(2, 1)), FactorFunction(), NULL, Vector(u)));
  Misuse(DMSGComputeInterpolatedLoad(Ready(dm, fresh), Function(), NULL, Vector(u)));
  Misuse(DMSGAddLoad(Ready(dm, fresh), Unless(2, Unless(DMSG_TRACE(2, 0), Same(0, DMSG_VALUE))), Function(), NULL,
                     Vector(u)));
  Misuse(DMSGIntegrate(Ready(dm, fresh), Vector(u), Pointer(&value)));
  Misuse(DMSGComputeNorms(Ready(dm, fresh), Vector(u), Same(NULL, &value), Same(&value, NULL)));
  Misuse(DMSGCreateSlice(Ready(dm, fresh), Vector(u), Unless(0, Unless(4, Same(1, 2))),
                         Same(swapped, Pointer(directions)), NULL, Unless(1, Same(8, 9)), Pointer(&made)));
  PetscCall(VecDestroy(&made));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MisuseOperator(DM fresh, DM dm, Vec u)
{
  const PetscReal negative[] = {1, -1};
  MatSGForm form;
  Mat A = NULL, bare;
  Vec whole;
  DM closure = NULL;

  PetscFunctionBegin;
  PetscCall(DMCreateMatrix(dm, &A));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &bare));
  PetscCall(MatSetType(bare, MATSG_OPERATOR));
  Misuse(MatSGOperatorSetCoefficients(Ready(A, bare), Unless(negative, NULL), Unless(NAN, 0)));
  LocalMisuse(MatSGOperatorGetCoefficients(Ready(A, bare), NULL, NULL));
  Misuse(MatSGOperatorSetForm(Typed(A), Unless((MatSGForm)9, MATSG_FORM_AUTO)));
  LocalMisuse(MatSGOperatorGetForm(Typed(A), Pointer(&form)));
  Misuse(MatSGOperatorAddTerm(Ready(A, bare), Unless(2, 0), Unless(DMSG_GRADIENT, 1), Unless(NAN, 0.1)));
  Misuse(MatSGOperatorAddProductTerm(Ready(A, bare), DMSG_VALUE, Unless(2, DMSG_VALUE), Unless(-1, 1), FactorFunction(),
                                     NULL));
  Misuse(MatSGOperatorAddFunctionTerm(Ready(A, bare), DMSG_VALUE, Unless(2, DMSG_VALUE), Function(), NULL));

  const PetscBool none[] = {PETSC_FALSE, PETSC_FALSE}, first[] = {PETSC_TRUE, PETSC_FALSE};
  Misuse(DMSGCreatePartialClosure(Typed(dm), Same(none, Pointer(first)), Pointer(none), Pointer(&closure)));
  PetscCall(DMDestroy(&closure));
  Misuse(DMSGCreateClosure(Typed(dm), Pointer(&closure)));
  PetscCall(DMCreateGlobalVector(closure, &whole));
  Misuse(DMSGInterpolateBoundary(Ready(dm, fresh), Function(), NULL, Vector(whole)));
  Misuse(DMSGAddInterior(Ready(dm, fresh), Vector(u), Vector(whole)));
  Misuse(MatSGOperatorLift(Ready(A, bare), Vector(whole), Vector(u)));
  PetscCall(VecDestroy(&whole));
  PetscCall(DMDestroy(&closure));
  PetscCall(MatDestroy(&bare));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Idle(PETSC_UNUSED DM dm, PETSC_UNUSED KSP ksp, PETSC_UNUSED Vec u, PETSC_UNUSED void *ctx)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode Error(DM dm, Vec u, PetscReal *error, PETSC_UNUSED void *ctx)
{
  return DMSGComputeNorms(dm, u, error, NULL);
}

static PetscErrorCode MisuseStudies(DM dm)
{
  DM adapted;
  KSP ksp;
  Vec u;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  Misuse(DMSGStudy(Typed(dm), Object(ksp), Everywhere(Idle, Pointer(SolvePoisson)), Same(Error, NULL), NULL, NULL));
  Misuse(DMSGStudyFromOptions(Typed(dm), Object(ksp), Pointer(SolvePoisson), NULL, NULL));
  Misuse(DMSGAdapt(Typed(dm), Object(ksp), Everywhere(Idle, Pointer(SolvePoisson)), NULL, Unless(-1, Same(0.5, 0)),
                   Unless(-1, Same(100, 200)), Unless((PetscViewer)ksp, NULL), Pointer(&adapted), Pointer(&u), NULL));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&adapted));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own functions reach a DMSG without passing its setters. */
static PetscErrorCode MisuseThroughPetsc(DM fresh, DM dm, Vec u)
{
  PetscReal strength;
  PetscBool used;
  Mat A = NULL;

  PetscFunctionBegin;
  Misuse(DMCreateInterpolation(dm, Unless(fresh, dm), &A, NULL));
  PetscCall(MatDestroy(&A));
  Misuse(DMCreateMassMatrix(dm, Unless(fresh, dm), &A));
  PetscCall(MatDestroy(&A));

  PetscCall(DMSetDimension(dm, 1));
  ExpectError(DMSGAddLoad(dm, DMSG_VALUE, Function(), NULL, u), "changed after DMSetUp()");
  PetscCall(DMSetDimension(dm, 2));
  if (PetscGlobalSize > 1 && !PetscDefined(USE_DEBUG)) { /* a debug PETSc refuses this itself */
    PetscCall(DMSetDimension(fresh, PetscGlobalRank ? 3 : 2));
    ExpectError(DMSetUp(fresh), "differ between the ranks");
  }

  /* Options of the hierarchy that come after the set-up are left over, and change nothing. */
  PetscCall(PetscOptionsSetValue(NULL, "-dm_sg_amg_strength", "0.5"));
  PetscCall(DMSetFromOptions(dm));
  PetscCall(PetscOptionsUsed(NULL, "dm_sg_amg_strength", &used));
  PetscCall(DMSGGetAMGCoarsening(dm, NULL, &strength, NULL, NULL));
  Expect(!used && strength == 0.25, "A late option was read");
  PetscCall(PetscOptionsClearValue(NULL, "-dm_sg_amg_strength"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NotANumber(PETSC_UNUSED PetscInt dim, PetscInt n, PETSC_UNUSED const PetscReal x[],
                                 PetscScalar f[], PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = NAN;
  return PETSC_SUCCESS;
}

static PetscErrorCode NoFactor(PETSC_UNUSED PetscInt term, PETSC_UNUSED PetscInt direction, PetscInt n,
                               const PetscReal x[], PetscScalar f[], void *ctx)
{
  return NotANumber(1, n, x, f, ctx);
}

/* A work array that a failed call kept would be replaced by a new one in the next. */
static PetscErrorCode FailRepeatedly(DM dm, Vec u)
{
  PetscLogDouble bytes[2] = {0, 0};

  PetscFunctionBegin;
  for (int round = 0; round < 20; round++) {
    ExpectError(DMSGInterpolate(dm, NotANumber, NULL, u), "");
    ExpectError(DMSGComputeProductLoad(dm, 1, NoFactor, NULL, u), "");
    PetscCall(PetscMallocGetCurrentUsage(&bytes[round > 10]));
  }
  Expect(bytes[1] == bytes[0], "Failed calls took %g bytes", bytes[1] - bytes[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MisuseSpaces(void)
{
  DM fresh, dm;
  Vec u;

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 4, &fresh));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 4, &dm));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(MisuseSettings(fresh, dm));
  PetscCall(MisuseFunctions(fresh, dm, u));
  PetscCall(MisuseOperator(fresh, dm, u));
  PetscCall(MisuseStudies(dm));
  PetscCall(FailRepeatedly(dm, u));
  PetscCall(MisuseThroughPetsc(fresh, dm, u));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscCall(DMDestroy(&fresh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
