/* Grids of two or three dimensions whose rows come in any order and any partition, as those of a finite element code's
   box mesh do, or that lack some nodes, as a reservoir model does. Finding one is a guess, and the permutation checks
   it. All of this is collective. */
#pragma once

#include "stencil/rows.h"

/* A key holds a node's place in each direction, in this many bits each. */
enum { SG_KEY_BITS = 21 };

/* A grid may have so many nodes for each row. Beyond that the algebraic route, at four to six times the cost of a node,
   would do as well. */
enum { SG_MOST_NODES_PER_ROW = 4 };

/* A dimension of 0 means that there is no grid. */
typedef struct {
  PetscInt dim, size[3];
  PetscInt64 *key; /* per local column; -1 if it has no node */
  PetscBool loose; /* nodes may have no row, Dirichlet rows no node, and a few entries may join distant nodes */
  PetscBool star;  /* diagonal neighbours count as distant */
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

/* A loose order for a star whose rows are in natural order but for gaps. fixed[] marks the Dirichlet rows among the
   local columns, here and below. */
PETSC_INTERN PetscErrorCode SGOrderingFromSegments(const SGLocalRows *local, const char fixed[], SGOrdering *ordering);

/* From dim coordinates for each of so many nodes, if those are the local rows and lie on lines along the coordinate
   axes. The order is loose unless they fill their box. */
PETSC_INTERN PetscErrorCode SGOrderingFromCoordinates(const SGLocalRows *local, PetscInt dim, PetscInt nodes,
                                                      const PetscReal coordinates[], SGOrdering *ordering);

/* Turns the grid so that as many rows as possible stay on their ranks in natural order. */
PETSC_INTERN PetscErrorCode SGOrderingAlign(const SGLocalRows *local, SGOrdering *ordering);

/* The star forest whose leaves are the local rows and whose roots are the nodes in natural order, split as PETSc would.
   It is NULL if two rows have the same node. */
PETSC_INTERN PetscErrorCode SGOrderingCreateSF(const SGLocalRows *local, const SGOrdering *ordering, PetscSF *sf);

/* The matrix in natural order, with the identity for nodes that have no row. Entries between distant nodes are counted
   in *far and left out. It is NULL if there are more of them than the order allows, or a free row has no node. */
PETSC_INTERN PetscErrorCode SGOrderingPermute(const SGLocalRows *local, const char fixed[], const SGOrdering *ordering,
                                              PetscSF sf, PetscInt64 *far, Mat *natural);
