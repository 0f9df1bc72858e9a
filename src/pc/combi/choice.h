/* Which model the components of sgcombi get, and which of them are solved directly. Times are estimates, in nanoseconds
   on one core. All ranks get the same results. */
#pragma once

#include "pc/combi/times.h"
#include "pc/model/symbol.h"

typedef enum {
  SG_MODEL_EXACT,  /* the operator itself */
  SG_MODEL_NEAR,   /* the first that adds few steps */
  SG_MODEL_FASTEST /* the one with the shortest solve, of those whose components can all be solved directly */
} SGModelGoal;

typedef struct {
  SGModelGoal goal;
  SGFitSettings settings;
  double shift;           /* to add to the model */
  double steps, time;     /* of a solve; the time is infinite if there is no such model */
  double innerSteps;      /* of a component's Krylov solver */
  double bytesPerUnknown; /* that a direct solver may take */
} SGModelChoice;

/* No model gives a shorter solve. */
PETSC_INTERN double SGCombiLeastTime(const Mat_SGOperator *op);

/* The reaction is one that the model must get. Collective. */
PETSC_INTERN PetscErrorCode SGCombiChooseModel(const Mat_SGOperator *op, const SGWaveSet *waves, SGModelGoal goal,
                                               double reaction, SGModelChoice *choice);
/* Where Krylov solvers are known to stall, a small component is solved directly at any cost. */
PETSC_INTERN PetscBool SGSolvesDirectly(const SGModelChoice *choice, const SGSumPattern *pattern,
                                        const PetscInt levels[], PetscBool stalls);
