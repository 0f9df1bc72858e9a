/* hypre's structured solvers, through its own interface and its own CG, which is their fastest use. */
#include "rough.h"
#include <HYPRE_struct_ls.h>

#define Hypre(call) PetscCheck(!(call), PETSC_COMM_SELF, PETSC_ERR_LIB, "hypre failed in %s", #call)

static PetscErrorCode Assemble(const Medium *m, HYPRE_StructGrid grid, HYPRE_Int lower[], HYPRE_Int upper[],
                               HYPRE_StructMatrix *A)
{
  HYPRE_Int entry[] = {0, 1, 2, 3, 4, 5, 6}, points = (HYPRE_Int)(2 * m->dim + 1);
  HYPRE_StructStencil stencil;
  double *values;

  PetscFunctionBeginUser;
  Hypre(HYPRE_StructStencilCreate((HYPRE_Int)m->dim, points, &stencil));
  for (HYPRE_Int e = 0; e < points; e++) {
    HYPRE_Int offset[3] = {0};

    if (e) offset[(e - 1) / 2] = e % 2 ? -1 : 1;
    Hypre(HYPRE_StructStencilSetElement(stencil, e, offset));
  }
  Hypre(HYPRE_StructMatrixCreate(PETSC_COMM_SELF, grid, stencil, A));
  Hypre(HYPRE_StructMatrixSetSymmetric(*A, 1));
  Hypre(HYPRE_StructMatrixInitialize(*A));
  PetscCall(PetscMalloc1(m->cells * points, &values));
  for (PetscInt c = 0; c < m->cells; c++) MediumRow(m, c, values + c * points);
  Hypre(HYPRE_StructMatrixSetBoxValues(*A, lower, upper, points, entry, values));
  Hypre(HYPRE_StructMatrixAssemble(*A));
  PetscCall(PetscFree(values));
  Hypre(HYPRE_StructStencilDestroy(stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(PetscBool smg, double tolerance, HYPRE_StructMatrix A, HYPRE_StructVector v[2], Timing *t)
{
  HYPRE_StructSolver cg, cycle;
  HYPRE_Int iterations;

  PetscFunctionBeginUser;
  Hypre(HYPRE_StructPCGCreate(PETSC_COMM_SELF, &cg));
  Hypre(HYPRE_StructPCGSetTol(cg, tolerance));
  Hypre(HYPRE_StructPCGSetTwoNorm(cg, 1));
  Hypre(HYPRE_StructPCGSetMaxIter(cg, smg ? 40 : 150));
  Hypre((smg ? HYPRE_StructSMGCreate : HYPRE_StructPFMGCreate)(PETSC_COMM_SELF, &cycle));
  Hypre((smg ? HYPRE_StructSMGSetMaxIter : HYPRE_StructPFMGSetMaxIter)(cycle, 1));
  Hypre((smg ? HYPRE_StructSMGSetTol : HYPRE_StructPFMGSetTol)(cycle, 0));
  Hypre((smg ? HYPRE_StructSMGSetZeroGuess : HYPRE_StructPFMGSetZeroGuess)(cycle));
  Hypre(HYPRE_StructPCGSetPrecond(cg, smg ? HYPRE_StructSMGSolve : HYPRE_StructPFMGSolve,
                                  smg ? HYPRE_StructSMGSetup : HYPRE_StructPFMGSetup, cycle));
  t->start = Now();
  Hypre(HYPRE_StructPCGSetup(cg, A, v[0], v[1]));
  t->setUp = Now() - t->start;
  (void)HYPRE_StructPCGSolve(cg, A, v[0], v[1]); /* the caller judges by the residual */
  t->solve = Now() - t->start - t->setUp;
  (void)HYPRE_ClearAllErrors();
  Hypre(HYPRE_StructPCGGetNumIterations(cg, &iterations));
  t->iterations = iterations;
  Hypre((smg ? HYPRE_StructSMGDestroy : HYPRE_StructPFMGDestroy)(cycle));
  Hypre(HYPRE_StructPCGDestroy(cg));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveWithStruct(const Medium *m, const char method[], double tolerance, Vec b, Vec x, Timing *timing)
{
  HYPRE_Int lower[3] = {0}, upper[3];
  HYPRE_StructVector v[2];
  HYPRE_StructMatrix A;
  HYPRE_StructGrid grid;
  PetscScalar *values;

  PetscFunctionBeginUser;
  for (PetscInt p = 0; p < 3; p++) upper[p] = (HYPRE_Int)m->size[p] - 1;
  Hypre(HYPRE_StructGridCreate(PETSC_COMM_SELF, (HYPRE_Int)m->dim, &grid));
  Hypre(HYPRE_StructGridSetExtents(grid, lower, upper));
  Hypre(HYPRE_StructGridAssemble(grid));
  PetscCall(Assemble(m, grid, lower, upper, &A));
  for (int k = 0; k < 2; k++) {
    Hypre(HYPRE_StructVectorCreate(PETSC_COMM_SELF, grid, &v[k]));
    Hypre(HYPRE_StructVectorInitialize(v[k]));
    PetscCall(VecGetArray(k ? x : b, &values));
    Hypre(HYPRE_StructVectorSetBoxValues(v[k], lower, upper, values));
    PetscCall(VecRestoreArray(k ? x : b, &values));
    Hypre(HYPRE_StructVectorAssemble(v[k]));
  }
  PetscCall(Solve(strcmp(method, "smg") ? PETSC_FALSE : PETSC_TRUE, tolerance, A, v, timing));
  PetscCall(VecGetArray(x, &values));
  Hypre(HYPRE_StructVectorGetBoxValues(v[1], lower, upper, values));
  PetscCall(VecRestoreArray(x, &values));
  for (int k = 0; k < 2; k++) Hypre(HYPRE_StructVectorDestroy(v[k]));
  Hypre(HYPRE_StructMatrixDestroy(A));
  Hypre(HYPRE_StructGridDestroy(grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}
