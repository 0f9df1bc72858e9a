/* Type sgs along orthonormal axes. It works on a Kronecker sum near the matrix (sum.c), with one small matrix by
   function for each such direction, in a basis that makes each level's own block diagonal (basis.c). */
#pragma once

#include "form/fibres/product.h"
#include "pc/model/fit.h"
#include "space/table.h"

/* All is NULL on other axes, and wherever there is nothing to do. */
typedef struct {
  SGFibreOperator change[2]; /* of loads into that basis, and of coefficients back; each less the identity */
  PetscBool weighted;        /* the basis is not orthonormal in L2 */
  const SGFibres *poles;
  SGSparse *coupling[2][2]; /* [transposed][upper]: minus what a level gets from coarser ones, or from finer ones */
} SGPoleMatrices;

/* A zeroed one is empty. */
typedef struct {
  PetscInt dim;
  SGPoleMatrices *direction;
  double reaction, raised; /* the sum's multiple of the identity, and how much of that only keeps it positive */
  PetscBool coupled, changed, convective; /* in some direction */
  PetscInt *runStart, (*run)[2];          /* by stage: the offset and the size of each run of the local unknowns */
} SGPointwise;

/* Fills an empty method and the diagonal to divide by, whose entries are at least "least". The table comes with the
   weights of the other axes, and gets the diagonals of the rest. Where the model's shift is a reaction, the method
   takes it over. A scaling is made only if it can help; the caller destroys it. Collective, like the next two. */
PETSC_INTERN PetscErrorCode SGPointwiseSetUp(SGModel *model, double least, SGTable *weight, SGPointwise *method,
                                             PetscScalar diagonal[], Vec *scaling);

/* Both work in place, on a local part. An empty method only divides by the diagonal. */
PETSC_INTERN PetscErrorCode SGPointwiseChange(SGLayout layout, const SGPointwise *method, PetscBool back,
                                              PetscScalar x[]);
PETSC_INTERN PetscErrorCode SGPointwiseSolve(SGLayout layout, const SGPointwise *method, PetscBool transpose,
                                             const PetscScalar inverse[], PetscScalar x[]);

/* Does not use the layout, which may be gone. */
PETSC_INTERN PetscErrorCode SGPointwiseDestroy(SGPointwise *method);

/* Parts of the set-up. The first makes the diagonal S, in the method's basis, for which S A S has the sum's diagonal,
   where A is the sum of the products. Collective. */
PETSC_INTERN PetscErrorCode SGPointwiseCreateScaling(const SGModel *model, const SGProducts *products,
                                                     const SGPointwise *method, const SGTable *weight, Vec *scaling);
/* B is followed by as many zeros, W may be NULL, and both are overwritten. It gives B's new diagonal, and the
   squared, scaled norms of the rows of its skew part. Collective. */
PETSC_INTERN PetscErrorCode SGPointwiseSetUpDirection(SGSpace space, PetscInt p, double B[], double W[],
                                                      PetscScalar diagonal[], PetscScalar skew[], SGPointwise *method);
PETSC_INTERN PetscErrorCode SGPointwiseFindRuns(SGLayout layout, SGPointwise *method);

static inline PetscBool SGIsOrthonormal(SGAxis axis)
{
  return (PetscBool)(axis->kind->createDense != NULL);
}
