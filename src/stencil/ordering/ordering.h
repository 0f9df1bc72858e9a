/* Grids of two or three dimensions whose rows come in any order and any partition, as those of a finite element code's
   box mesh do. Finding one is a guess, and the permutation checks it. All of this is collective. */
#pragma once

#include "stencil/rows.h"

/* A key holds a node's place in each direction, in this many bits each. */
enum { SG_KEY_BITS = 21 };

/* A dimension of 0 means that there is no grid. */
typedef struct {
  PetscInt dim, size[3];
  PetscInt64 *key; /* per local column */
} SGOrdering;

static inline PetscInt64 SGKey(PetscInt x, PetscInt y, PetscInt z)
{
  return x + ((PetscInt64)y << SG_KEY_BITS) + ((PetscInt64)z << 2 * SG_KEY_BITS);
}

static inline PetscInt SGKeyPlace(PetscInt64 key, int direction)
{
  return (PetscInt)(key >> direction * SG_KEY_BITS & ((1 << SG_KEY_BITS) - 1));
}

/* From the pattern alone, stored zeros included: a star, a box, or the triangles or tetrahedra that cut every cell in
   the same way. Each side needs three nodes. */
PETSC_INTERN PetscErrorCode SGOrderingFromGraph(const SGLocalRows *local, SGOrdering *ordering);

/* From dim coordinates for each local row, if they lie on lines along the coordinate axes. */
PETSC_INTERN PetscErrorCode SGOrderingFromCoordinates(const SGLocalRows *local, PetscInt dim,
                                                      const PetscReal coordinates[], SGOrdering *ordering);

/* The star forest whose leaves are the local rows and whose roots are the nodes in natural order, split as PETSc would.
   It is NULL unless every node has exactly one row. */
PETSC_INTERN PetscErrorCode SGOrderingCreateSF(const SGLocalRows *local, const SGOrdering *ordering, PetscSF *sf);

/* The matrix in natural order, or NULL if an entry joins nodes that are not adjacent. */
PETSC_INTERN PetscErrorCode SGOrderingPermute(const SGLocalRows *local, const SGOrdering *ordering, PetscSF sf,
                                              Mat *natural);
