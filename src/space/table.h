/* Vectors whose entries are a product, or a sum, of one number per direction. */
#pragma once

#include "layout/layout.h"

/* For each direction, one number per unknown of its longest pole. */
typedef struct {
  PetscScalar ***level; /* level[p][l][i]; the levels of a direction are contiguous */
  PetscScalar **levels, *storage;
} SGTable;

typedef enum { SG_PRODUCT, SG_SUM } SGCombine;

PETSC_INTERN PetscErrorCode SGTableCreate(SGLayout layout, SGTable *table);
PETSC_INTERN PetscErrorCode SGTableDestroy(SGTable *table);

/* Sets each local entry to "initial" combined with its number in every direction. Not collective. */
PETSC_INTERN PetscErrorCode SGTableExpand(SGLayout layout, const SGTable *table, SGCombine how, PetscScalar initial,
                                          PetscScalar local[]);
