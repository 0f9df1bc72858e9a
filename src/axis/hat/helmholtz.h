/* One direction's step in the product with a constant-coefficient operator, in prewavelets. */
#pragma once

#include "axis/hat/interval.h"
#include <petscmacros.h>

/* With M the mass matrix and B = alpha K + Robin terms - shift M, both divided by the unit mass, the kernel maps the
   arrays (u, v) to (M u, M v + B u). The shift makes that the identity on poles of one unknown. */
typedef struct {
  SGInterval interval;
  double shift;
  SGStepKind kind;
  double ratio;                        /* v / u in a first step, else 0 */
  double factor;                       /* u / source in fresh slabs, which only a first step takes */
  double mass[SG_MAX_LEVELS + 1][3];   /* bands on each level above the first */
  double stiffness[SG_MAX_LEVELS + 1]; /* of a hierarchical hat */
  SGCoarseMatrix coarseMass, coarseStiffness;
} SGHelmholtzStep;

PETSC_INTERN void SGHelmholtzStepInitialize(const SGInterval *interval, PetscInt top, double alpha,
                                            const double robin[2], SGHelmholtzStep *step);

/* Needs two lengths of scratch. */
PETSC_INTERN SGKernel SGHelmholtzKernel;
PETSC_INTERN SGSlabKernel SGHelmholtzSlabKernel;

/* The matrices of level 1: mass, and alpha K plus the Robin terms. */
PETSC_INTERN void SGCoarseMatrices(const SGInterval *interval, double alpha, const double robin[2],
                                   SGCoarseMatrix *mass, SGCoarseMatrix *stiffness);
