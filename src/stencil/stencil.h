/* A matrix read as a stencil on a grid. Dirichlet rows and their columns are left out. */
#pragma once

#include "stencil/grid.h"

/* Slots name the entries of a row. The first gathers the magnitudes of all couplings to other fields. */
enum { SG_SLOT_FOREIGN, SG_SLOT_CENTRE, SG_SLOT_NEIGHBOURS };

typedef struct SGSlotTable SGSlotTable;

typedef struct {
  const SGLocalRows *local;
  const SGGrid *grid;
  PetscBool compact; /* no entry reaches beyond SG_MAX_REACH nodes; nothing below is valid otherwise */
  PetscInt reach[SG_GRID_MAX_DIM];
  PetscBool periodic[SG_GRID_MAX_DIM];
  PetscBool *symmetric; /* whether each field's couplings to itself are, by one random test */
  PetscInt slots;       /* slots differ between ranks */
  signed char (*offset)[SG_GRID_MAX_DIM];
  PetscInt64 *key; /* per local column: the difference of two keys tells their displacement; -1 if fixed */
  void *keyAllocation;
  SGSlotTable *table;
  double (*value)[SG_RUN_LENGTH]; /* value[slot][node], for the run last read */
} SGStencil;

/* fixed[] marks the Dirichlet rows. The stencil borrows the rows and the grid. Collective. */
PETSC_INTERN PetscErrorCode SGStencilCreate(const SGLocalRows *local, const SGGrid *grid, const char fixed[],
                                            SGStencil *stencil);
PETSC_INTERN PetscErrorCode SGStencilDestroy(SGStencil *stencil);

/* The smallest box that holds a field's free rows and whole periodic axes; its sizes are 0 if there are none.
   Collective. */
PETSC_INTERN PetscErrorCode SGStencilFreeBox(const SGStencil *stencil, PetscInt field, SGBox *box);

/* Fills stencil->value with one field's rows, each times rowScale[row] unless that is NULL. Fixed rows are zero. */
PETSC_INTERN void SGStencilRead(const SGStencil *stencil, PetscInt field, const SGRun *run, const double rowScale[]);
