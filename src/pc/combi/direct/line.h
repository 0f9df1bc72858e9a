/* The matrices K and M along the lines of a component. Each line has the system K + s M for a shift s of its own. */
#pragma once

#include "pc/combi/direct/diagonals.h"
#include "pc/combi/direct/shape.h"
#include "pc/fdm/kernels/band.h"
#include "pc/model/sum.h"

typedef struct {
  PetscInt size;
  SGDiagonals diagonals;
  SGBandSystem band; /* the same by rows, once SGLineSystemMakeBand() has been called */
} SGLineSystem;

/* The row of a node of a banded direction. */
static inline PetscInt SGLineRow(SGAxis axis, PetscInt nodes, PetscInt node)
{
  return axis->kind->hasStencils && axis->interval.side[0] == SG_SIDE_PERIODIC ? SGFoldedRow(nodes, node) : node;
}

/* Without the sum's shift. Its factors are assembled. Not collective. */
PETSC_INTERN PetscErrorCode SGLineSystemCreate(const SGModelSum *sum, const PetscInt levels[], const SGShape *shape,
                                               PetscBool transpose, SGLineSystem **system);
PETSC_INTERN PetscErrorCode SGLineSystemMakeBand(SGLineSystem *system);
/* Whether the symmetric part of sign (K + shift M) is definite, so that elimination needs no pivoting. */
PETSC_INTERN PetscErrorCode SGLineSystemIsDefinite(const SGLineSystem *system, double sign, double shift,
                                                   PetscBool *definite);
PETSC_INTERN PetscErrorCode SGLineSystemDestroy(SGLineSystem **system);
