/* What sgfdm and sggensys have in common. It is the first member of the data of each. */
#pragma once

#include "pc/fdm/fitted.h"
#include "pc/mesh/mesh.h"
#include "pc/product/product.h"

typedef enum { SG_INPUT_NONE, SG_INPUT_ASSEMBLED, SG_INPUT_KRONECKER } SGInput;

typedef struct {
  SGGrid given; /* by the user; only its dimension and sizes are set */
  SGInput input;
  SGAssembled assembled;
  SGFitted fitted;
  Mat product;         /* a copy of a single Kronecker product, which a reused PC goes on inverting; else NULL */
  SGInverses inverses; /* of its factors */
  SGMeshPC mesh;       /* for a sum with a large sparse factor; else NULL */
} SGStructured;

/* Reads -pc_sg_grid. */
PETSC_INTERN PetscErrorCode SGStructuredSetFromOptions(PC pc, SGOptionItems PetscOptionsObject);

/* Discards the set-up after a change of settings. */
PETSC_INTERN PetscErrorCode SGStructuredInvalidate(PC pc);

/* Begins a set-up: checks that the matrix is square and sets the kind of input. Collective. */
PETSC_INTERN PetscErrorCode SGStructuredClassify(PC pc);

/* The whole set-up for an sgkronecker matrix. Collective. */
PETSC_INTERN PetscErrorCode SGStructuredSetUpKronecker(PC pc, SGSumMethod method);

/* Applies the product or mesh solver if there is one, else the fit between the Dirichlet rows. Collective. */
PETSC_INTERN PetscErrorCode SGStructuredApply(PC pc, PetscBool transpose, Vec x, Vec y);

/* These have the signatures of the PC's methods. */
PETSC_INTERN PetscErrorCode SGStructuredPreSolve(PC pc, KSP ksp, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGStructuredPostSolve(PC pc, KSP ksp, Vec b, Vec x);
PETSC_INTERN PetscErrorCode SGStructuredView(PC pc, PetscViewer viewer);
PETSC_INTERN PetscErrorCode SGStructuredReset(PC pc);
