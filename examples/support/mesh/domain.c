/* A domain from matrix files, and what all domains share. */
#include "domain.h"

static PetscErrorCode ReadRows(const char name[], PetscInt rows, PetscInt leastColumns, PetscInt mostColumns, Mat *A)
{
  PetscInt m, n;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(ReadMatrix(name, A));
  PetscCall(MatGetSize(*A, &m, &n));
  PetscCall(MatNorm(*A, NORM_1, &norm));
  PetscCheck(
      rows ? m == rows && n >= leastColumns && n <= mostColumns : m == n, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
      "%s: the matrix is %" PetscInt_FMT " x %" PetscInt_FMT
      "; stiffness and mass must be square and of one size, and coordinates have one row a node and 1 to 3 columns",
      name, m, n);
  PetscCheck(norm > 0 && !PetscIsInfOrNanReal(norm), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: the matrix is zero or not finite", name);
  PetscFunctionReturn(0);
}

static PetscErrorCode ReadCoordinates(const char name[], Domain *domain)
{
  PetscInt dim;
  Mat table;

  PetscFunctionBeginUser;
  PetscCall(ReadRows(name, domain->size, 1, 3, &table));
  PetscCall(MatGetSize(table, NULL, &dim));
  PetscCall(PetscCalloc1(domain->size, &domain->point));
  for (PetscInt i = 0; i < domain->size; i++)
    PetscCall(MatGetValues(table, 1, &i, dim, (PetscInt[]){0, 1, 2}, domain->point[i]));
  PetscCall(MatDestroy(&table));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFromMatrices(const char stiffness[], const char mass[], const char coordinates[], Domain *domain)
{
  PetscFunctionBeginUser;
  *domain = (Domain){0};
  PetscCall(ReadRows(stiffness, 0, 0, 0, &domain->stiffness));
  PetscCall(MatGetSize(domain->stiffness, &domain->size, NULL));
  if (*mass) PetscCall(ReadRows(mass, domain->size, domain->size, domain->size, &domain->mass));
  else {
    PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, domain->size, domain->size, 1, NULL, &domain->mass));
    PetscCall(MatAssemblyBegin(domain->mass, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(domain->mass, MAT_FINAL_ASSEMBLY));
    PetscCall(MatShift(domain->mass, 1));
  }
  if (*coordinates) PetscCall(ReadCoordinates(coordinates, domain));
  PetscFunctionReturn(0);
}

PetscErrorCode DomainFindUnknown(const Domain *domain, PetscInt node, PetscInt *unknown)
{
  const PetscInt nodes = domain->unknown ? domain->mesh.vertices : domain->size;

  PetscFunctionBeginUser;
  PetscCheck(node >= 0 && node < nodes, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "There is no node %" PetscInt_FMT "; use 0 to %" PetscInt_FMT, node, nodes - 1);
  *unknown = domain->unknown ? domain->unknown[node] : node;
  PetscFunctionReturn(0);
}

PetscErrorCode DomainDestroy(Domain *domain)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&domain->stiffness));
  PetscCall(MatDestroy(&domain->mass));
  PetscCall(PetscFree(domain->mesh.corner));
  PetscCall(PetscFree(domain->mesh.point));
  PetscCall(PetscFree(domain->point));
  PetscCall(PetscFree(domain->unknown));
  PetscFunctionReturn(0);
}
