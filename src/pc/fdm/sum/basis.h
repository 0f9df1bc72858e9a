/* A basis of one axis in which its mass matrix is the identity and its stiffness matrix is diagonal, or nearly. */
#pragma once

#include "pc/fdm/sum/eigenvectors.h"
#include "pc/fdm/sum/levels.h"
#include "sweep/sweep.h"

typedef enum { SG_TRANSFORM_NONE, SG_TRANSFORM_FOURIER, SG_TRANSFORM_DENSE, SG_TRANSFORM_LEVELS } SGTransform;

/* It points into itself, so it must stay where it was set up. */
typedef struct {
  SGTransform kind;
  SGBandPair axis;  /* a copy of the axis that it was made for */
  double *made;     /* the eigenvalues for that axis */
  double *value;    /* the eigenvalues for the current one, less its shift */
  SGSweep sweep[2]; /* into the basis, and back */
  SGFourier fourier[2];
  SGDenseMatrix dense[2];
  SGLineLevels levels;
} SGLineBasis;

/* The time that one sweep into the exact basis takes, in flops of the dense kernel per unknown. */
PETSC_INTERN PetscErrorCode SGLineBasisCost(const SGBandPair *axis, double *cost);

/* Makes eigenvectors if exact, else levels. K is symmetric. A zeroed struct is an empty basis; eigenvectors from an
   earlier call are kept if they still serve, as they do when only a time step has changed. Collective. */
PETSC_INTERN PetscErrorCode SGLineBasisSetUp(MPI_Comm comm, const SGBandPair *axis, PetscBool exact,
                                             SGLineBasis *basis);
PETSC_INTERN PetscErrorCode SGLineBasisReset(SGLineBasis *basis);

/* These go before and after the sweeps of each solve. */
PETSC_INTERN PetscErrorCode SGLineBasisOpen(SGLineBasis *basis);
PETSC_INTERN void SGLineBasisClose(SGLineBasis *basis);
