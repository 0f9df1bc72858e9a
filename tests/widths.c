/* Ranks on different processors settle on the narrowest one's kernels, once and for all. */
// ranks: 2 3
#include "support/test.h"
#include "simd/dispatch.h"

PetscErrorCode RunTests(void)
{
  const SGVectorUnit best = SGChosenUnit;
  PetscMPIInt rank;
  DM dm;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  Expect(!unsetenv("PETSCSG_LANES"), "Cannot clear the environment");
  if (rank == 0) SGChosenUnit = SG_GENERIC;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &dm));
  PetscCall(DMDestroy(&dm));
  Expect(SGChosenUnit == SG_GENERIC, "A rank kept wider kernels than another");
  if (rank > 0) SGChosenUnit = best;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, 2, 3, &dm));
  PetscCall(DMDestroy(&dm));
  Expect(rank == 0 || SGChosenUnit == best, "A later object changed the width");
  PetscFunctionReturn(PETSC_SUCCESS);
}
