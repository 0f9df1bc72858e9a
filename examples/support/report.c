#include "report.h"
#include <petsctime.h>
#include <sys/resource.h>

PetscErrorCode ReportSolve(KSP ksp)
{
  PetscReal largest = 0, smallest = 0;
  PetscInt unknowns, iterations;
  PetscBool estimated, combined;
  PetscInt64 inComponents;
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetOperators(ksp, &A, NULL));
  PetscCall(MatGetSize(A, &unknowns, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "unknowns: %" PetscInt_FMT "\n", unknowns));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSG_COMBI, &combined));
  if (combined) {
    PetscCall(PCSGCombiGetSize(pc, NULL, &inComponents));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "component_unknowns: %" PetscInt64_FMT "\n", inComponents));
  }
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations: %" PetscInt_FMT "\n", iterations));
  PetscCall(KSPGetComputeSingularValues(ksp, &estimated));
  if (estimated && iterations) PetscCall(KSPComputeExtremeSingularValues(ksp, &largest, &smallest));
  if (smallest > 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "condition: %.6f\n", (double)(largest / smallest)));
  PetscFunctionReturn(0);
}

PetscErrorCode ReportSeconds(const char step[])
{
  static PetscLogDouble clock;
  const PetscLogDouble before = clock;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscTime(&clock));
  if (step) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "seconds_%s: %.4f\n", step, clock - before));
  PetscFunctionReturn(0);
}

PetscErrorCode ReportMemory(void)
{
  struct rusage usage;
  double gigabytes = getrusage(RUSAGE_SELF, &usage) ? 0 : 1024e-9 * (double)usage.ru_maxrss;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &gigabytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "gigabytes: %.3f\n", gigabytes));
  PetscFunctionReturn(0);
}
