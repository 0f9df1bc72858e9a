/* A mesh, in direction 0, times orthonormal axes. Each product of those axes' functions has a "field": its coefficient
   as a function on the mesh. A field lies on one rank, as a part on each level of the mesh up to its own top, and is
   the sum of those parts. Every rank lists all fields. */
#pragma once

#include "space/space.h"

/* A function of one axis, counted through all its levels. */
typedef struct {
  PetscInt direction, function;
} SGAxisFunction;

typedef struct {
  PetscInt block, index; /* its part on level 1 is this pole of this block */
  PetscInt top, rank;
  PetscInt origin; /* the first field that has the same functions of the random parameters */
  uint64_t key;    /* the sum of SGFunctionKey() over its functions */
} SGField;

struct _n_SGFields {
  PetscInt count;
  SGField *field;
  PetscInt *start;          /* field j has function[start[j]] to function[start[j + 1] - 1], by rising direction, */
  SGAxisFunction *function; /* and function 0 in every other direction */
  PetscInt *finer;          /* per block: the one on the next level of the mesh, or -1 */
  PetscInt *table;          /* a hash table of the fields, by key */
  size_t mask;
};

/* Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGFieldsCreate(SGSpace space, SGFields *fields);
PETSC_INTERN PetscErrorCode SGFieldsDestroy(SGFields *fields);

PETSC_INTERN uint64_t SGFunctionKey(PetscInt direction, PetscInt function);
/* The field with this key, or -1. */
PETSC_INTERN PetscInt SGFieldsFind(SGFields fields, uint64_t key);

/* A field's part on one level, as a piece to be copied to this offset. */
PETSC_INTERN SGPiece SGFieldPiece(SGSpace space, PetscInt field, PetscInt level, PetscInt offset);
/* Where the rank of the field keeps that part. */
PETSC_INTERN PetscInt SGFieldHome(SGSpace space, PetscInt field, PetscInt level);

#define SGForEachFunction(f, fields, j)                                                                                \
  for (const SGAxisFunction *f = (fields)->function + (fields)->start[j];                                              \
       f < (fields)->function + (fields)->start[(j) + 1]; f++)
