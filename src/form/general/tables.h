/* Tables of what is taken of a level's functions at its quadrature points, and one step of sum factorisation. */
#pragma once

#include "form/general/grids.h"

/* Compressed rows, or a dense matrix by rows if there are no starts. */
typedef struct {
  PetscInt rows, columns, *start, *column;
  double *value;
} SGPointMatrix;

/* The matrix with a row for each point, and its transpose. */
typedef struct {
  SGPointMatrix matrix[2];
} SGPointTable;

/* The tables of one term, made on first use. */
typedef struct {
  SGSpace space;
  const SGIntegrand *integrand; /* for its side */
  SGIntegrals integrals;        /* functions or squares */
  SGBasis basis;
  PetscInt count, levels;
  SGPointTable *table;
} SGPointTables;

/* The first four members must be set. Not collective, like the rest. */
PETSC_INTERN PetscErrorCode SGPointTablesSetUp(SGPointTables *tables);
PETSC_INTERN PetscErrorCode SGPointTablesDestroy(SGPointTables *tables);

/* derivative[1] is for the second function of a square. A lone function has one point, at which it counts as 1. */
PETSC_INTERN PetscErrorCode SGPointTablesGet(const SGPointTables *tables, PetscInt direction, PetscInt level,
                                             PetscBool bySlopes, const int derivative[2], const SGPointTable **table);

/* Multiplies the middle index of an array [outer][][inner] by the table, which takes it to the points, or by the
   transpose. Only points[0] to points[1] - 1 are stored. Both arrays need SG_MAX_LANES numbers of room at the end. */
PETSC_INTERN void SGPointTableMultiply(const SGPointTable *table, PetscBool transpose, const PetscInt points[2],
                                       size_t outer, size_t inner, const double in[], double out[]);
