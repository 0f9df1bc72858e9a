/* sgcombi: the combination technique, as a solver (with KSPPREONLY) or as a preconditioner. */
#pragma once

#include <petscksp.h>

#define PCSG_COMBI "sgcombi"
/* The same technique on a model of the operator whose components are all solved directly. It is only a preconditioner,
   and has no settings. */
#define PCSG_MODEL "sgmodel"

/* How each symmetric positive definite factor of a Kronecker product is solved. Other factors get LU. */
typedef enum { PCSG_COMBI_AUTO, PCSG_COMBI_CHOLESKY, PCSG_COMBI_VCYCLE } PCSGCombiFactorSolver;

/* Chooses how factors are solved, before PCSetUp(). Logically collective.
     pc     - of type sgcombi
     solver - the method; option -pc_sgcombi_factor_solver
     rtol   - the V-cycle solver's relative accuracy, or PETSC_DEFAULT to keep it; option -pc_sgcombi_factor_rtol */
PETSC_EXTERN PetscErrorCode PCSGCombiSetFactorSolver(PC pc, PCSGCombiFactorSolver solver, PetscReal rtol);

/* Gets those settings. Not collective.
     pc     - of type sgcombi
     solver - gets the method; may be NULL
     rtol   - gets the accuracy; may be NULL */
PETSC_EXTERN PetscErrorCode PCSGCombiGetFactorSolver(PC pc, PCSGCombiFactorSolver *solver, PetscReal *rtol);

/* Counts the component grids on all ranks. Not collective.
     pc         - of type sgcombi, and set up
     components - gets their number; may be NULL
     unknowns   - gets the sum of their sizes; may be NULL */
PETSC_EXTERN PetscErrorCode PCSGCombiGetSize(PC pc, PetscInt *components, PetscInt64 *unknowns);

/* Gets the solvers of the components that this rank works on, alone or with others. Their prefix is the PC's
   followed by "sgcombi_". Not collective.
     pc    - of type sgcombi, and set up
     count - gets their number; may be NULL
     ksp   - gets the array, which the PC owns, as it does the solvers; may be NULL */
PETSC_EXTERN PetscErrorCode PCSGCombiGetSubKSP(PC pc, PetscInt *count, const KSP *ksp[]);

/* Describes one of those components. Any output may be NULL. Not collective.
     pc          - of type sgcombi, and set up
     k           - the component, from 0 to below that count
     levels      - gets its level in each direction
     coefficient - gets its weight in the combination
     solution    - gets its nodal values from the last PCApply(), direction 0 fastest, on its ranks; the PC owns them */
PETSC_EXTERN PetscErrorCode PCSGCombiGetComponent(PC pc, PetscInt k, PetscInt levels[], PetscReal *coefficient,
                                                  Vec *solution);
