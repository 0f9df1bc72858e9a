/* Splits a pole into mass-orthogonal levels, on any chain of coarsenings, and puts it together again. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

/* Neighbours are taken modulo the level's size; where an axis ends, the weights across the end are zero. */
typedef struct {
  PetscInt node;             /* its row in the pole */
  PetscInt coarse;           /* its number on the next level, or -1 if it is dropped there */
  double left, right;        /* a dropped point's interpolation weights; zero on the others */
  double mass, edge;         /* mass matrix: the diagonal, and the entry shared with the next point */
  double lower, last, pivot; /* its L D L^T factors: L(i, i - 1), L(size - 1, i) and 1 / D(i) */
} SGLevelPoint;

typedef struct {
  PetscInt size;
  SGLevelPoint *point;
} SGLineLevel;

/* Level 0 is the finest, and the last has one point. No two neighbours are dropped together. */
typedef struct {
  PetscInt levels;
  PetscBool periodic;
  SGLineLevel *level;
} SGLineLevels;

/* From a load to the hierarchical surplus of its projection on each level. Scratch: four lengths. */
PETSC_INTERN SGKernel SGSplitLevels;

/* From those surpluses to nodal values. After SGSplitLevels() that makes the inverse mass matrix. The same scratch. */
PETSC_INTERN SGKernel SGJoinLevels;
