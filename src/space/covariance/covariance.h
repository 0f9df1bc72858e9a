/* The covariance U of (A (x) A) U = F on one algebraic axis, without vectors on the product: how much a level set
   loses, a set that loses little enough, and the results that users want. Everything is collective. */
#pragma once

#include "space/covariance/load.h"

/* F, as the user has given it: by a kernel, or by a factor. */
typedef struct {
  SGKernelFunction kernel;
  Mat factor;
} SGCovarianceSource;

/* Relative l2 errors against the full product. */
typedef struct {
  double covariance, variance;
} SGCovarianceError;

typedef struct _n_SGCovariance *SGCovariance;
struct _n_SGCovariance {
  SGAxis axis;
  SGLevelSet set;
  SGCovarianceSource source; /* borrowed */
  double tolerance;
  /* What SGCovarianceMeasure() finds. */
  SGLoad load;
  double loadError; /* from joining nodes into points */
  double *part;     /* part[i][p][j][q]: what the block of levels i + 1 and j + 1 adds to U at probes p and q */
  SGCholesky cholesky[SG_MAX_LEVELS + 1]; /* the levels' factors, held so that later solves find them */
};

/* Errors of the kernel's blocks and of iterative solves, over the tolerance. Round numbers, not tuned: dozens of blocks
   add up in a row, and a few solves in the combination. */
#define SG_BLOCK_SHARE 2e-3
#define SG_SOLVE_SHARE 2e-2

/* Keeps references to the axis and the set, and does no work yet. */
PETSC_INTERN PetscErrorCode SGCovarianceCreate(SGAxis axis, SGLevelSet set, SGCovarianceSource source, double tolerance,
                                               SGCovariance *covariance);
PETSC_INTERN PetscErrorCode SGCovarianceDestroy(SGCovariance *covariance);

/* Makes the load and probes the solution, unless that is done. All that follows calls it. */
PETSC_INTERN PetscErrorCode SGCovarianceMeasure(SGCovariance covariance);
PETSC_INTERN PetscErrorCode SGCovarianceEstimate(SGCovariance covariance, SGCovarianceError *error);

/* Replaces a symmetric set by one that contains it and meets the tolerance. */
PETSC_INTERN PetscErrorCode SGCovarianceEnlargeSet(SGCovariance covariance);

/* The diagonal of the solution on the set, which must be symmetric. Every rank gets all of it. */
PETSC_INTERN PetscErrorCode SGCovarianceSolveDiagonal(SGCovariance covariance, PetscScalar diagonal[]);

/* Rows of the solution on the full product, each into the part of its vector that a rank owns. */
PETSC_INTERN PetscErrorCode SGCovarianceSolveRows(SGCovariance covariance, PetscInt count, const PetscInt row[],
                                                  const Vec field[]);

enum { SG_PROBES = 64 };
