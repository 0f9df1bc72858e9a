/* Bilinear elements on the unit square, with so many cells a side. The unknowns are the inner nodes, x fastest. */
#pragma once

#include "domain.h"

/* DomainDestroy() follows. */
PetscErrorCode DomainFromSquare(PetscInt cells, Domain *domain);

/* The stiffness matrix of DomainAssemble(), but with the coefficient taken at the centre of each cell. */
PetscErrorCode SquareAssemble(PetscInt cells, DMSGFunction *a, void *ctx, Mat *stiffness);

/* Gives a mesh direction up to "levels" nested squares, by halving the cells while they are even. */
PetscErrorCode SquareSetLevels(DM dm, PetscInt direction, PetscInt cells, PetscInt levels);
