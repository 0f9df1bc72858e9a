#include "output.h"

PetscErrorCode OutputFromOptions(Output *output)
{
  PetscBool mesh, vtk;

  PetscFunctionBeginUser;
  *output = (Output){0};
  PetscOptionsBegin(PETSC_COMM_WORLD, NULL, "Output", NULL);
  PetscCall(PetscOptionsString("-variance_file", "Writes the variance (.vtu or text)", NULL, "", output->varianceFile,
                               sizeof output->varianceFile, NULL));
  PetscCall(PetscOptionsString("-row_file", "Writes one row of the covariance", NULL, "", output->rowFile,
                               sizeof output->rowFile, NULL));
  PetscCall(PetscOptionsInt("-row", "Its node, counted from 0 in the file's order", NULL, 0, &output->row, NULL));
  PetscOptionsEnd();
  PetscCall(PetscOptionsHasName(NULL, NULL, "-mesh", &mesh));
  for (int k = 0; k < 2; k++) {
    PetscCall(PetscStrendswith(k ? output->rowFile : output->varianceFile, ".vtu", &vtk));
    PetscCheck(!vtk || mesh, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "VTK output needs -mesh; name a text file instead");
  }
  PetscFunctionReturn(0);
}

PetscErrorCode OutputCheck(const Output *output, const Domain *domain)
{
  PetscInt unknown;

  return *output->rowFile ? DomainFindUnknown(domain, output->row, &unknown) : 0;
}
