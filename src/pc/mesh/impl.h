/* What the files of the preconditioner share. */
#pragma once

#include "pc/mesh/adi.h"
#include "pc/mesh/mesh.h"
#include "pc/mesh/substitution.h"

/* Columns that this rank solves for together. */
typedef struct {
  SGMeshSum sum;
  size_t size;
  SGSubstitution substitution[2]; /* for the sum and, from its first use, for the transpose */
} SGMeshTask;

struct _n_SGMeshPC {
  SGMeshSolvers solvers;
  const char *method; /* in words */
  PetscBool iterating;
  PetscInt tasks;
  SGMeshTask task[SG_MAX_LEVELS]; /* their columns follow each other */

  /* On a space of fields. */
  DM dm;
  SGExchange exchange; /* between a vector and those columns */

  /* On an sgkronecker matrix. */
  VecScatter scatter; /* likewise; NULL if they coincide */
  Vec columns[2];
  SGMeshSum whole; /* only for the next */
  SGADI adi[2];
  PetscBool meshFirst;
};

/* Makes an empty one, or empties it but for its KSPs. Collective. */
PETSC_INTERN PetscErrorCode SGMeshPCBegin(PC pc, PCSGCombiFactorSolver method, PetscReal tolerance, SGMeshPC *mesh);

/* Takes over a simplified sum on so many unknowns. With no terms its solves fail. Not collective, like the next. */
PETSC_INTERN PetscErrorCode SGMeshPCAddTask(SGMeshPC mesh, SGMeshSum *sum, size_t size);
PETSC_INTERN PetscErrorCode SGMeshPCRunTasks(SGMeshPC mesh, PetscBool transpose, const PetscScalar b[],
                                             PetscScalar x[]);

PETSC_INTERN PetscErrorCode SGMeshPCApplyToFields(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGMeshPCApplyToKronecker(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x);
