/* Misuse() makes a call again and again, each time with one marked argument spoiled in one way, and expects an error on
   every rank. Each argument is spoiled on all ranks, and then on one alone; LocalMisuse(), for calls that are not
   collective, omits the latter. The last call has nothing spoiled and must succeed, which shows that the errors had the
   intended cause. */
#pragma once

#include "../support/test.h"

#define Misuse(call) Attempt(call, #call, PETSC_TRUE)
#define LocalMisuse(call) Attempt(call, #call, PETSC_FALSE)

#define Attempt(call, text, collective)                                                                                \
  do {                                                                                                                 \
    PetscBool more = PETSC_TRUE;                                                                                       \
    for (int attempt = 0; more; attempt++) {                                                                           \
      PetscCall(BeginAttempt(attempt, text, collective));                                                              \
      const PetscErrorCode outcome = call;                                                                             \
      PetscCall(EndAttempt(outcome, &more));                                                                           \
    }                                                                                                                  \
  } while (0)

PetscErrorCode BeginAttempt(int attempt, const char call[], PetscBool collective);
PetscErrorCode EndAttempt(PetscErrorCode outcome, PetscBool *more);

typedef enum { ON_ALL = 1, ON_ONE = 2, ON_EITHER = 3 } Ranks;

/* Whether this attempt spoils an argument in this way on this rank. */
PetscBool Spoil(Ranks ranks, const char how[]);

#define Pointer(value) (Spoil(ON_EITHER, "null " #value) ? NULL : (value))
#define Unless(bad, good) (Spoil(ON_EITHER, #bad " for " #good) ? (bad) : (good))
/* A value that is wrong only because the other ranks pass another. */
#define Same(other, good) (Spoil(ON_ONE, #other " for " #good) ? (other) : (good))
/* A value that nothing can guard against on one rank alone. */
#define Everywhere(bad, good) (Spoil(ON_ALL, #bad " for " #good) ? (bad) : (good))

/* Null, or of another class. It is null on one rank alone only if another argument has the communicator. */
#define Object(value) SpoilObject(value)
/* Those two, or of another type or none. */
#define Typed(value) SpoilType(value)
/* Those four, or in the wrong state. */
#define Ready(value, unready) Unless(unready, Typed(value))
/* Null, of another class, without a type, too long, too short, or sequential among several ranks. */
Vec Vector(Vec value);

/* PETSC_COMM_WORLD, or MPI_COMM_NULL. */
MPI_Comm World(void);

void *SpoilObject(void *object);
void *SpoilType(void *object);

/* Callbacks that may be null, or fail or give NaN on the last rank alone. Unspoiled they give 1. */
DMSGFunction *Function(void);
DMSGFactorFunction *FactorFunction(void);
PetscSGNodeFunction *NodeFunction(void);

/* The stand-ins for spoiled objects. Their end fails if any misuse went unnoticed. */
PetscErrorCode BeginMisuse(void);
PetscErrorCode EndMisuse(void);

PetscErrorCode MisuseSpaces(void);
PetscErrorCode MisuseAxisChoice(void);
PetscErrorCode MisuseAlgebraicSpaces(void);
PetscErrorCode MisuseSolvers(void);

/* A tridiagonal, positive definite matrix. */
PetscErrorCode CreateChain(PetscInt n, Mat *A);
