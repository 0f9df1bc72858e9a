/* The small matrices that act on fibres. Each is one allocation, which the caller frees. Nothing is collective. */
#pragma once

#include "layout/fibres.h"
#include "multilevel/sparse.h"

/* The nonzeros of the leading n x n block of a dense matrix by rows, or of its transpose. */
PETSC_INTERN PetscErrorCode SGSparseFromDense(PetscInt n, PetscInt lead, const double dense[], PetscBool transpose,
                                              SGSparse **A);

/* A multiple of a Kronecker product, with a matrix by function for each direction of a fibre. */
typedef struct {
  double scale;
  SGSparse *factor[SG_MAX_FIBRE_DIM];
} SGFibreProduct;

/* The sum of the products and of shift times the identity, cut to the shape of a set. */
PETSC_INTERN PetscErrorCode SGSparseFromProducts(SGPartition partition, SGDirections along, const SGFibreSet *set,
                                                 PetscInt count, const SGFibreProduct product[], double shift,
                                                 SGSparse **A);

/* For each direction, the number of functions that the set's fibres reach. Returns their product. */
PETSC_INTERN double SGFibreBox(SGPartition partition, SGDirections along, const SGFibreSet *set, PetscInt functions[]);
