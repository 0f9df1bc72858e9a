/* The problems of examples/diffusion against the tables of Hartmann and Pflaum, and against those of a dense model. */
// ranks: 1 2
#include "../examples/diffusion/solve.h"
#include "support/test.h"

static const MatSGForm GALERKIN = MATSG_FORM_GALERKIN, SEMI = MATSG_FORM_SEMIORTHOGONAL, SWEPT = MATSG_FORM_SWEPT;

typedef struct {
  PetscReal error;
  PetscInt iterations;
} Result;

static PetscErrorCode Measure(Run run, PetscInt dim, PetscInt level, MatSGForm form, PCType type, Result *result)
{
  DM dm;
  Vec u;
  KSP ksp;
  PC pc;

  PetscFunctionBegin;
  PetscCall(PetscOptionsSetValue(NULL, "-mat_sg_form", MatSGForms[form]));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, &dm));
  PetscCall(DMSGSetMap(dm, run.problem->map, NULL));
  PetscCall(DMCreateGlobalVector(dm, &u));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, 0, PETSC_DEFAULT, 1000));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscCall(Solve(dm, ksp, u, &run));
  PetscCall(KSPGetIterationNumber(ksp, &result->iterations));
  PetscCall(Error(dm, u, &result->error, &run));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&u));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDenseModel(void)
{
  const struct {
    const Problem *problem;
    PetscInt dim, level;
    MatSGForm form;
    PetscReal error;
  } table[] = {{&helmholtz, 6, 2, GALERKIN, 3.083544e-01}, {&helmholtz, 6, 2, SEMI, 3.083695e-01},
               {&helmholtz, 6, 3, GALERKIN, 1.389279e-01}, {&helmholtz, 6, 3, SEMI, 1.389226e-01},
               {&helmholtz, 6, 4, GALERKIN, 3.473302e-02}, {&helmholtz, 6, 4, SEMI, 3.473337e-02},
               {&helmholtz, 6, 5, GALERKIN, 8.446538e-03}, {&helmholtz, 6, 5, SEMI, 8.446460e-03},
               {&curved, 3, 4, GALERKIN, 3.4501e-02},      {&curved, 3, 4, SEMI, 5.6200e-02},
               {&curved, 3, 5, GALERKIN, 1.5238e-02},      {&curved, 3, 5, SEMI, 1.7659e-02},
               {&curved, 3, 6, GALERKIN, 4.5329e-03},      {&curved, 3, 6, SEMI, 4.5918e-03},
               {&curved, 3, 7, GALERKIN, 1.1482e-03},      {&curved, 3, 7, SEMI, 1.4575e-03},
               {&oscillating, 2, 7, GALERKIN, 2.2538e-04}, {&oscillating, 2, 7, SEMI, 4.8812e-04},
               {&oscillating, 2, 7, SWEPT, 2.6499e-04},    {&oscillating, 3, 6, GALERKIN, 1.0318e-03},
               {&oscillating, 3, 6, SWEPT, 1.0617e-02},    {&oscillating, 6, 4, GALERKIN, 6.5986e-02}};
  Result result;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(table); k++) {
    PetscCall(Measure((Run){.problem = table[k].problem}, table[k].dim, table[k].level, table[k].form, PCSG_PREWAVELET,
                      &result));
    ExpectClose(result.error, table[k].error, 1e-3);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The variable-coefficient column of Table 4, from level 3 on, and the curved column of Table 1. */
static PetscErrorCode CheckPaper(void)
{
  const PetscReal table4[] = {0.282802, 0.106861, 0.040046, 0.015328};
  const PetscReal table1[] = {8.2763e-2, 2.6655e-2, 8.9742e-3, 2.6322e-3, 7.9659e-4, 2.3461e-4};
  Result result;

  PetscFunctionBegin;
  for (PetscInt level = 3; level <= 6; level++) {
    PetscCall(Measure((Run){&helmholtz, PETSC_TRUE, 0}, 6, level, SEMI, PCSG_PREWAVELET, &result));
    ExpectClose(result.error, table4[level - 3], 1e-2);
  }
  for (PetscInt level = 4; level <= 9; level++) {
    for (int way = 0; way < (level <= 7 ? 4 : 2); way++) {
      const Run run = {way == 3 ? &mapped : &curved, (PetscBool)(way == 2), 0};

      PetscCall(Measure(run, 3, level, way ? SEMI : GALERKIN, PCSG_PREWAVELET, &result));
      Expect(result.error <= table1[level - 4], "Way %d on the curved domain has error %g on level %d", way,
             (double)result.error, (int)level);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIterations(void)
{
  const struct {
    const Problem *problem;
    PetscInt dim, level;
    PCType type;
    PetscInt most;
  } table[] = {{&helmholtz, 6, 7, PCSG_PREWAVELET, 8}, {&helmholtz, 6, 6, PCSG_GENSYS, 25},
               {&helmholtz, 6, 4, PCSG_COMBI, 7},      {&curved, 3, 6, PCSG_COMBI, 15},
               {&oscillating, 3, 6, PCSG_COMBI, 10},   {&bump, 3, 6, PCSG_COMBI, 11},
               {&bump, 3, 7, PCSG_GENSYS, 28}};
  Result result, finer;

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(table); k++) {
    PetscCall(Measure((Run){.problem = table[k].problem}, table[k].dim, table[k].level, MATSG_FORM_AUTO, table[k].type,
                      &result));
    Expect(result.iterations <= table[k].most, "%s takes %d iterations on %s", table[k].type, (int)result.iterations,
           table[k].problem->name);
  }
  PetscCall(Measure((Run){.problem = &bump}, 3, 6, SEMI, PCSG_PREWAVELET, &result));
  PetscCall(Measure((Run){.problem = &bump}, 3, 8, SEMI, PCSG_PREWAVELET, &finer));
  Expect(finer.iterations <= 12 && finer.error < result.error / 10, "bump takes %d iterations, and falls from %g to %g",
         (int)finer.iterations, (double)result.error, (double)finer.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  PetscCall(CheckDenseModel());
  PetscCall(CheckPaper());
  PetscCall(CheckIterations());
  PetscFunctionReturn(PETSC_SUCCESS);
}
