/* A solver for each field of an assembled matrix on a structured grid, from fitted Kronecker sums. */
#pragma once

#include "pc/assembled/assembled.h"
#include "stencil/fit/fit.h"
#include "pc/fdm/sum/solver.h"

/* The ways to use an inexact fit, in the order in which they are tried. "Uniform" ones replace the axes that are slow
   to transform; "scaled" ones match the matrix's diagonal. */
typedef enum { SG_FIT_UNIFORM_SCALED, SG_FIT_SCALED, SG_FIT_UNIFORM, SG_FIT_PLAIN } SGFitVariant;

/* A factor for each local row; none if value is NULL. */
typedef struct {
  void *allocation;
  double *value;
} SGScaling;

/* All ones. */
PETSC_INTERN PetscErrorCode SGScalingCreate(PetscInt rows, SGScaling *scaling);
PETSC_INTERN PetscErrorCode SGScalingDestroy(SGScaling *scaling);

/* A zeroed struct is empty. */
typedef struct {
  SGGrid grid;
  const char *source; /* of the grid, in words */
  SGStencil stencil;  /* only during a set-up */
  PetscInt fields;
  SGSumSolver *solver;     /* per field */
  SGScaling before, after; /* the solvers */
  PetscBool symmetrised;   /* "before" includes a scaling that makes the matrix symmetric */
  PetscBool exact;         /* the matrix is the Kronecker sum, but for that scaling */
  SGMisfit misfit;         /* of the worst field */
  SGFitVariant variant;
  double iterations;      /* that the last probe predicted; 0 if none was needed */
  double effort;          /* the same, weighted by the cost of an iteration */
  SGMisfit probedMisfit;  /* at that time; its mean is 0 if there is no verdict */
  SGMatrixSummary probed; /* likewise */
} SGFitted;

/* Finds the grid: the given one if its dimension is not 0, else a DMDA's, else the one that the pattern suggests. If
   the matrix is a stencil on it, sets *found, and SGFittedSetUp() must follow. Collective. */
PETSC_INTERN PetscErrorCode SGFittedFindGrid(PC pc, const SGAssembled *assembled, const SGGrid *given, SGFitted *fitted,
                                             PetscBool *found);

/* Reads the matrix as a stencil on a grid that is known. "source" must outlive the fit. Collective. */
PETSC_INTERN PetscErrorCode SGFittedTakeGrid(const SGAssembled *assembled, const SGGrid *grid, const char source[],
                                             SGFitted *fitted);

/* Fits the sums and picks the best variant. Above the limit on fitted->effort, it may stop with no solver ready; a
   misfit above "mostMisfit" counts as that without a trial. The stencil stays. Collective. */
PETSC_INTERN PetscErrorCode SGFittedSetUp(const SGAssembled *assembled, SGSumMethod method, double mostMisfit,
                                          double limit, SGFitted *fitted);

/* Fits the sums only, for a caller that wants their axes and the row scaling "before". Collective. */
PETSC_INTERN PetscErrorCode SGFittedSetUpAxes(SGFitted *fitted);

/* The whole set-up for an sgkronecker matrix: with itself if it is a Kronecker sum, else with a nearby one. Collective.
 */
PETSC_INTERN PetscErrorCode SGFittedSetUpFromFactors(PC pc, SGSumMethod method, SGFitted *fitted);

/* Records that there is no fit, at an effort above every limit. */
PETSC_INTERN void SGFittedForget(SGFitted *fitted);
/* Makes room for a solver per field. */
PETSC_INTERN PetscErrorCode SGFittedSetFields(SGFitted *fitted, PetscInt fields);
/* Frees the solvers, and keeps what is known of the grid and the fit. */
PETSC_INTERN PetscErrorCode SGFittedFreeSolvers(SGFitted *fitted);
PETSC_INTERN PetscErrorCode SGFittedReset(SGFitted *fitted);

PETSC_INTERN SGInnerSolve SGFittedSolve;
PETSC_INTERN PetscBool SGFittedUsesLevels(const SGFitted *fitted);
PETSC_INTERN PetscErrorCode SGFittedView(const SGFitted *fitted, PetscViewer ascii);
