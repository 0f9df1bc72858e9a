/* Stands in for a program of PETSc 3.99 that links the library and calls it. */
#include <petscsg.h>

PetscErrorCode PetscGetVersionNumber(PetscInt *major, PetscInt *minor, PetscInt *subminor, PetscInt *release)
{
  *major = 3;
  *minor = 99;
  *subminor = 1;
  if (release) *release = 1;
  return 0;
}

int main(int argc, char **argv)
{
  DM dm;

  PetscCall(PetscOptionsClearValue(NULL, "-dll_prepend")); /* or the real PETSc would call the library first */
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &dm));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
