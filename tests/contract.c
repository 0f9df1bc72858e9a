/* Every public function refuses bad arguments and calls out of order, on all ranks, and leaks nothing in doing so.
   manual.py checks that none is missing from contract/. */
#include "contract/contract.h"

PetscErrorCode CreateChain(PetscInt n, Mat *A)
{
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, A));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; i++)
    PetscCall(MatSetValues(*A, 1, &i, 3, (PetscInt[]){i - 1, i, i + 1 < n ? i + 1 : -1}, (PetscScalar[]){-1, 2, -1},
                           INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscReal seconds;

  PetscFunctionBegin;
  PetscCall(BeginMisuse());
  LocalMisuse(PetscSGInitializePackage());
  LocalMisuse(PetscSGSetProgressInterval(Unless(NAN, -1)));
  LocalMisuse(PetscSGGetProgressInterval(Pointer(&seconds)));
  PetscCall(MisuseSpaces());
  PetscCall(MisuseAxisChoice());
  PetscCall(MisuseAlgebraicSpaces());
  PetscCall(MisuseSolvers());
  PetscCall(EndMisuse());
  PetscFunctionReturn(PETSC_SUCCESS);
}
