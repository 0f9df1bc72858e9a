/* A tensor product of axes, cut to a level set, and the changes of basis on it. */
#pragma once

#include "axis/hat/interval.h"
#include "axis/matrix/chain.h"
#include "layout/array.h"

/* The mass of the coarsest function is 3^-d, and inner products square it: much beyond this they would underflow. */
enum { SG_MAX_DIM = 256 };

/* SG_VALUES stands for values at the grid points, which are ordered like the hierarchical basis. */
typedef enum { SG_PREWAVELET, SG_GENSYS, SG_HIERARCHICAL, SG_VALUES } SGBasis;

typedef struct {
  SGInterval interval;
} SGAxis;

typedef struct _n_SGSpace *SGSpace;
struct _n_SGSpace {
  MPI_Comm comm; /* borrowed */
  PetscInt dim;
  SGAxis *axis;
  SGChain *chain; /* for each direction if any is algebraic, else NULL; then the frame is the only layout */
  SGLevelSet set;
  SGLayout increments; /* of the bases and of values */
  SGLayout frame;      /* of the generating system; made on first use */
  PetscSF embedding;   /* from the frame to the hierarchical hats in it */
};

PETSC_INTERN PetscBool SGAxisEqual(const SGAxis *a, const SGAxis *b);
PETSC_INTERN void SGAxisGetExtent(const SGAxis *axis, SGBasis basis, SGExtent *extent);

/* Keeps a reference to the set and a copy of the axes. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceCreate(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGSpace *space);
/* The same, with references to the chains. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceCreateOnChains(MPI_Comm comm, SGLevelSet set, const SGAxis axis[],
                                                  const SGChain chain[], SGSpace *space);
PETSC_INTERN PetscErrorCode SGSpaceDestroy(SGSpace *space);

#define SGCheckIntervals(space)                                                                                        \
  PetscCheck(                                                                                                          \
      !(space)->chain, (space)->comm, PETSC_ERR_SUP,                                                                   \
      "This needs interval axes, and the DMSG has an algebraic one; see petscsgalgebraic.h for what works there")

/* The space keeps the layout. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceGetLayout(SGSpace space, SGBasis basis, SGLayout *layout);

/* The product of the axes' unit masses. */
PETSC_INTERN double SGSpaceUnitMass(SGSpace space);

/* Applies a kernel in every direction, in place; NULL is the identity. The kernel gets the direction's SGInterval and
   two lengths of scratch. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceSweep(SGSpace space, SGLayout layout, SGKernel *kernel, PetscScalar local[]);

/* The coefficients y, in basis "to", of the function with coefficients x in basis "from". In the generating system
   only the hierarchical hats get any. The arrays are local parts, and may be the same if the layouts are. Collective.
 */
PETSC_INTERN PetscErrorCode SGSpaceConvert(SGSpace space, SGBasis from, SGBasis to, const PetscScalar x[],
                                           PetscScalar y[]);
/* Its transpose, which takes loads y in basis "to" to loads x in basis "from". Not for SG_VALUES. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceConvertTranspose(SGSpace space, SGBasis from, SGBasis to, const PetscScalar y[],
                                                    PetscScalar x[]);
