/* Fast diagonalisation on one tensor grid, and the grid that it shares with sggensys. */
#pragma once

#include <petscpc.h>

#define PCSG_FDM "sgfdm"

/* Gives the grid of a matrix in natural order, whose block size counts the fields of a node. Logically collective.
   Option -pc_sg_grid.
     pc    - of type sgfdm or sggensys
     dim   - the number of directions; 0 restores the default, which is to find the grid
     sizes - the nodes in each direction, the fastest first; copied */
PETSC_EXTERN PetscErrorCode PCSGSetGrid(PC pc, PetscInt dim, const PetscInt sizes[]);

/* Gets the grid that was given or, if none was, the one that the last set-up found. Not collective.
     pc    - of type sgfdm or sggensys
     dim   - gets the number of directions, or 0 if there is no grid
     sizes - gets the nodes in each direction; the PC owns them, and they last until its next set-up */
PETSC_EXTERN PetscErrorCode PCSGGetGrid(PC pc, PetscInt *dim, const PetscInt *sizes[]);
