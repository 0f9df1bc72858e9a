/* Times a solve of the Poisson problem on fresh memory, the same again on memory that the process already has, and
   then its parts, beside VecAXPY on vectors of the same length. With -rounds 0 it stops after the first. The DM's
   options set the sides. */
#include "clock.h"
#include <petscsg.h>
#include <malloc.h>
#include <sys/resource.h>
#include "sys/compat.h"

typedef struct {
  DM dm;
  Mat A;
  Vec x, b;
  KSP ksp;
} Problem;

typedef enum { AXPY, MATMULT, PCAPPLY, OPERATIONS } Operation;

static PetscErrorCode PeakBytes(double *bytes)
{
  struct rusage usage;

  PetscFunctionBegin;
  PetscCheck(!getrusage(RUSAGE_SELF, &usage), PETSC_COMM_SELF, PETSC_ERR_SYS, "getrusage() failed");
  *bytes = 1024 * (double)usage.ru_maxrss;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The time covers everything but filling the right-hand side. Of that product, it covers what the first one costs more
   than a second: making the work arrays. */
static PetscErrorCode Solve(PetscInt dim, PetscInt level, Problem *p, double *seconds)
{
  KSPConvergedReason reason;
  PetscRandom random;

  PetscFunctionBegin;
  *seconds = -WallClock();
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, dim, level, &p->dm));
  PetscCall(DMSetFromOptions(p->dm));
  PetscCall(DMCreateMatrix(p->dm, &p->A));
  PetscCall(MatCreateVecs(p->A, &p->x, &p->b));
  *seconds += WallClock();
  PetscCall(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  PetscCall(PetscRandomSetInterval(random, -1, 1));
  PetscCall(VecSetRandom(p->x, random));
  PetscCall(PetscRandomDestroy(&random));
  *seconds -= WallClock();
  PetscCall(MatMult(p->A, p->x, p->b));
  *seconds += 2 * WallClock();
  PetscCall(MatMult(p->A, p->x, p->b));
  *seconds -= 2 * WallClock();
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &p->ksp));
  PetscCall(KSPSetOperators(p->ksp, p->A, p->A));
  PetscCall(KSPSetType(p->ksp, KSPCG));
  PetscCall(KSPSetTolerances(p->ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(p->ksp));
  PetscCall(KSPSolve(p->ksp, p->b, p->x));
  *seconds += WallClock();
  PetscCall(KSPGetConvergedReason(p->ksp, &reason));
  PetscCheck(reason > 0, PETSC_COMM_WORLD, PETSC_ERR_NOT_CONVERGED, "The solve ended with %s",
             KSPConvergedReasons[reason]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Problem *p)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&p->ksp));
  PetscCall(VecDestroy(&p->x));
  PetscCall(VecDestroy(&p->b));
  PetscCall(MatDestroy(&p->A));
  PetscCall(DMDestroy(&p->dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least time of each operation, repeated so that it finds its data as warm as it can be. */
static PetscErrorCode TimeOperations(const Problem *p, PetscInt rounds, double least[OPERATIONS])
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(p->ksp, &pc));
  for (PetscInt k = 0; k < rounds * OPERATIONS * 4; k++) {
    const Operation operation = (Operation)(k / 4 % OPERATIONS);
    const double start = WallClock();

    if (operation == AXPY) PetscCall(VecAXPY(p->x, 1e-3, p->b));
    else PetscCall(operation == MATMULT ? MatMult(p->A, p->b, p->x) : PCApply(pc, p->b, p->x));
    least[operation] = fmin(least[operation], WallClock() - start);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  double seconds, again = INFINITY, before, after, least[OPERATIONS] = {INFINITY, INFINITY, INFINITY};
  PetscInt dim = 3, level = 14, rounds = 3, unknowns, iterations;
  Problem problem;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-level", &level, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rounds", &rounds, NULL));
  /* A tiny solve first, so that loading the libraries' code counts neither as time nor as memory. */
  PetscCall(Solve(2, 4, &problem, &seconds));
  PetscCall(Destroy(&problem));
  PetscCall(PeakBytes(&before));
  PetscCall(Solve(dim, level, &problem, &seconds));
  PetscCall(PeakBytes(&after));
  /* From here on freed memory is kept, so that after one more solve there are no page faults. */
  (void)mallopt(M_MMAP_MAX, 0);
  (void)mallopt(M_TRIM_THRESHOLD, -1);
  for (PetscInt round = 0; round <= rounds && rounds; round++) {
    double time;

    PetscCall(Destroy(&problem));
    PetscCall(Solve(dim, level, &problem, &time));
    again = fmin(again, time);
  }
  PetscCall(TimeOperations(&problem, rounds, least));
  PetscCall(VecGetSize(problem.x, &unknowns));
  PetscCall(KSPGetIterationNumber(problem.ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "unknowns: %" PetscInt_FMT "\niterations: %" PetscInt_FMT
                        "\nsolve: %g\nsolve_again: %g\nbytes: %g\naxpy: %g\nmatmult: %g\npcapply: %g\n",
                        unknowns, iterations, seconds, again, after - before, least[AXPY], least[MATMULT],
                        least[PCAPPLY]));
  PetscCall(Destroy(&problem));
  PetscCall(PetscFinalize());
  return 0;
}
