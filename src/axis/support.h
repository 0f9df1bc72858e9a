/* The values of an axis's functions, on every level, at up to SG_LANES nodes of its finest level. */
#pragma once

#include "axis/nodes.h"

typedef struct {
  SGNodes nodes;
  PetscInt count[SG_MAX_LEVELS + 1];  /* of the functions that are not zero at all of the nodes */
  PetscInt *index[SG_MAX_LEVELS + 1]; /* which they are */
  SGLanes *weight[SG_MAX_LEVELS + 1]; /* their values, in the same order */
  PetscInt *place;                    /* work space, all -1 */
} SGSupport;

PETSC_INTERN PetscErrorCode SGSupportCreate(SGNodes nodes, SGSupport *support);
PETSC_INTERN PetscErrorCode SGSupportDestroy(SGSupport *support);

/* Lane k takes node[k * stride]. */
PETSC_INTERN void SGSupportSetNodes(SGSupport *support, PetscInt lanes, const PetscInt node[], PetscInt stride);

/* A level's nodes, in an order in which neighbours share most of their functions. */
PETSC_INTERN PetscErrorCode SGOrderNodes(SGNodes nodes, PetscInt level, PetscInt order[]);
