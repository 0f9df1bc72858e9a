/* A tensor product of axes, cut to a level set, and the changes of basis on it. */
#pragma once

#include "axis/factor.h"

/* The mass of the coarsest function is 3^-d, and inner products square it: much beyond this they would underflow. */
enum { SG_MAX_DIM = 256 };

typedef struct _n_SGFields *SGFields; /* space/fields.h */
typedef struct _n_SGSpace *SGSpace;
struct _n_SGSpace {
  MPI_Comm comm; /* borrowed */
  PetscInt dim;
  SGAxis *axis;
  SGLevelSet set;
  PetscBool orthogonal, hasCoordinates; /* every axis is, and has */
  PetscBool orthonormal;                /* every axis is, so the mass matrix is the identity */
  PetscBool oneBasis;                   /* no axis has a second one, so the two layouts are one */
  SGFields fields;                      /* of a mesh times orthonormal axes, which has one basis; else NULL */
  SGLayout increments;                  /* of every basis but the generating system */
  SGLayout gensys;                      /* of that; made on first use */
  PetscSF embedding;                    /* from the generating system to the hierarchical functions in it */
};

/* Keeps references to the set and to the axes. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceCreate(MPI_Comm comm, SGLevelSet set, const SGAxis axis[], SGSpace *space);
PETSC_INTERN PetscErrorCode SGSpaceDestroy(SGSpace *space);

#define SGCheckCoordinates(space)                                                                                      \
  PetscCheck((space)->hasCoordinates, (space)->comm, PETSC_ERR_SUP,                                                    \
             "This needs interval axes, and the DMSG has an algebraic one; see petscsgalgebraic.h and "                \
             "petscsgparametric.h for what works there")

/* The space keeps the layout. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceGetLayout(SGSpace space, SGBasis basis, SGLayout *layout);

/* The product of the axes' unit masses. */
PETSC_INTERN double SGSpaceUnitMass(SGSpace space);

/* Of a direction's longest pole. */
static inline PetscInt SGSpaceFunctions(SGSpace space, PetscInt direction)
{
  return (PetscInt)SGCountUpTo(&space->axis[direction]->increments, space->set->top[direction]);
}

static inline PetscBool SGSameBasis(SGSpace space, SGBasis a, SGBasis b)
{
  return (PetscBool)(a == b || space->oneBasis);
}

/* One of an axis's changes, or its transpose, as a sweep. */
PETSC_INTERN SGSweep SGChangeSweep(SGAxis axis, SGChangeType type, SGBasis basis, PetscBool transpose);
/* Applies it in every direction, in place. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceChange(SGSpace space, SGLayout layout, SGChangeType type, SGBasis basis,
                                          PetscBool transpose, PetscScalar local[]);

/* The coefficients y, in basis "to", of the function with coefficients x in basis "from". In the generating system
   only the hierarchical functions get any. The arrays are local parts, and may be the same if the layouts are.
   Collective. */
PETSC_INTERN PetscErrorCode SGSpaceConvert(SGSpace space, SGBasis from, SGBasis to, const PetscScalar x[],
                                           PetscScalar y[]);

/* The same from the generating system to a basis with another layout, without a copy: x is overwritten. Collective. */
PETSC_INTERN PetscErrorCode SGSpaceCollect(SGSpace space, SGBasis to, PetscScalar x[], PetscScalar y[]);

/* The transpose of the first, which takes loads y in basis "to" to loads x in basis "from". Not for SG_VALUES.
 * Collective. */
PETSC_INTERN PetscErrorCode SGSpaceConvertTranspose(SGSpace space, SGBasis from, SGBasis to, const PetscScalar y[],
                                                    PetscScalar x[]);
