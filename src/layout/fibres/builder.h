/* A list of fibres while it is made. Those that pass through the same blocks form a stack. The blocks of a stack come
   in an order that depends on their levels within it alone, so its shape is a path in a tree, on which each block takes
   one step. */
#pragma once

#include "layout/fibres.h"

/* The last block of a shape. */
typedef struct {
  uint32_t levels;                 /* a byte for each direction: its level less 1 */
  PetscInt parent, child, sibling; /* or -1 */
  PetscInt stage, blocks, firstRow, rows;
  PetscInt set; /* that has this shape, or -1 */
} Node;

typedef struct {
  PetscInt first, last, node; /* two blocks, and the shape so far */
  PetscInt firstFibre;        /* in its set; -1 if the stack is another rank's */
} Stack;

typedef struct {
  PetscInt block, stack, node;
} Member;

typedef struct {
  SGLayout layout;
  SGFibres *fibres;
  PetscInt coarsest; /* rows in a first block */
  PetscInt nodes, nodeRoom, stacks, members;
  Node *node; /* the roots come first: one for each stage if the fibres are poles */
  Stack *stack;
  Member *member;
} Builder;

/* The last step: fills the indices of the sets. */
PETSC_INTERN PetscErrorCode SGFibresList(const Builder *build);

PETSC_INTERN PetscErrorCode SGFibreIndexCreate(SGLayout layout);
/* Uninitialised memory, which the layout's index frees. */
PETSC_INTERN PetscErrorCode SGFibreIndexAllocate(SGLayout layout, size_t bytes, void *pointer);
