/* MATSG_OPERATOR as its own files and the preconditioners see it. */
#pragma once

#include "dm/integrand.h"
#include "form/mesh/product.h"
#include "form/separable.h"
#include <petsc/private/matimpl.h>

/* The matrix is the constant-coefficient form, plus the terms, plus shift times the identity. */
typedef struct {
  DM dm;
  SGDiscretisation on;
  SGHelmholtz constant;
  PetscScalar shift;
  SGTermList list;
  MatSGForm form;          /* of the terms to come */
  PetscBool subtracted;    /* a negative multiple went into it, so it need not be positive */
  PetscBool askedForBlock; /* PETSc asks whether there is a diagonal block just before it chooses a default PC */

  /* What follows from the above, made on first use. */
  PetscBool examined;
  char notPositiveAt[512];    /* a point where the diffusion tensor lacks its sign, or empty */
  PetscReal energy;           /* if the form is approximate and should be definite, its sign and scale; else 0 */
  SGFieldProduct onFields[2]; /* in place of the next, on a space of fields */
  SGSeparable separable[2];   /* the separable terms, and their transpose */
  Vec onGrids[2];             /* values and loads for the general terms */
  Mat onClosure;
} Mat_SGOperator;

/* The nearest constant-coefficient operator that a preconditioner can use: sign * (form + shift * identity), with no
   negative number in the form or the shift. */
typedef struct {
  SGDiscretisation on;
  SGHelmholtz form;
  PetscReal shift, sign;
  const Mat_SGOperator *exact; /* the matrix itself; good during a set-up only */
} SGModel;

/* Of the waves that meet the Dirichlet sides of an axis. */
static inline double SGLowestFrequency(SGAxis axis)
{
  const int walls = (axis->interval.side[0] == SG_SIDE_DIRICHLET) + (axis->interval.side[1] == SG_SIDE_DIRICHLET);

  return walls * PETSC_PI / (2 * axis->interval.length);
}

/* Fails, naming the client, if A is no sgoperator, is zero or is not elliptic. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorGetModel(Mat A, const char client[], SGModel *model);

/* Without Dirichlet sides, means of the coefficients may make a form that is singular, or nearly, when the matrix is
   not. Its inverse would drop the constants, or drown the rest of a residual in them. A reaction of this size, which
   has the matrix's sign, prevents both. */
PETSC_INTERN PetscReal SGLeastReaction(const Mat_SGOperator *op);

/* This reaction, or what raises the means of the general coefficients to that least one. */
PETSC_INTERN PetscReal SGReactionForMeans(const Mat_SGOperator *op, PetscReal reaction);

/* Whether the model, and so the matrix, annihilates the constants. */
PETSC_INTERN PetscBool SGModelDropsConstants(const SGModel *model);

/* The reaction that must be added if the matrix preconditions another one, of which nothing is known. */
PETSC_INTERN PetscReal SGForeignReaction(const Mat_SGOperator *op);

/* Convection that converges, as a Fokker-Planck drift does, makes the matrices of coarse grids indefinite. This is a
   reaction that makes them definite, or 0 if they need none. Collective. */
PETSC_INTERN PetscErrorCode SGStabilisingReaction(const Mat_SGOperator *op, PetscReal *reaction);

/* The model's diagonal in any basis, with the matrix's own entries where they have its sign. Collective. */
PETSC_INTERN PetscErrorCode SGModelGetDiagonal(const SGModel *model, SGBasis basis, PetscScalar diagonal[]);

/* The diagonal S, in prewavelets, for which S A S has the model's diagonal, or NULL where the coefficients vary too
   little for that to pay. The caller destroys it. Collective. */
PETSC_INTERN PetscErrorCode SGModelCreateScaling(const SGModel *model, Vec *scaling);

/* The matrix without its shift as single products, with means for its general coefficients, and with this reaction
   added. The caller destroys them. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorGetProducts(const Mat_SGOperator *op, PetscReal reaction, SGTermList *products);

/* Until this is called with NULL, each MatSGOperatorLift() on dm replaces *copy by a copy of its Dirichlet data. */
PETSC_INTERN PetscErrorCode SGWatchLifts(DM dm, Vec *copy);

/* Fails unless A is an sgoperator that is set up. */
PETSC_INTERN PetscErrorCode SGOperatorGet(Mat A, Mat_SGOperator **op);
PETSC_INTERN PetscErrorCode MatView_SGOperator(Mat A, PetscViewer viewer);
PETSC_INTERN PetscErrorCode MatSetFromOptions_SGOperator(Mat A, SGOptionItems PetscOptionsObject);

/* SGOperatorChanged() follows this, and any other change. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorAppendGeneral(Mat_SGOperator *op, PetscInt test, PetscInt trial,
                                                    const SGCoefficient *coefficient, PetscScalar scale);

PETSC_INTERN PetscErrorCode SGOperatorChanged(Mat A);

/* On a mapped domain, turns the constant coefficients into general terms. The matrix stays the same. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorPullBack(Mat_SGOperator *op);
/* Fails unless the form takes general coefficients. */
PETSC_INTERN PetscErrorCode SGCheckGeneralForm(const Mat_SGOperator *op, MatSGForm form);

/* Comes before any use. Fails if the diffusion tensor is not positive; for a difference of matrices, only if it is to
   be solved with and has neither sign. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorPrepare(Mat_SGOperator *op, PetscBool solving);
/* Fails if y = A x, in prewavelets, proves an approximate form indefinite. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorCheckEnergy(const Mat_SGOperator *op, const PetscScalar x[],
                                                  const PetscScalar y[]);

/* Sets the form with each coefficient replaced by its mean, and returns its sign. */
PETSC_INTERN PetscReal SGOperatorMean(const Mat_SGOperator *op, SGHelmholtz *mean);
/* The size of a form on the middle function of the coarsest block, Robin terms aside. */
PETSC_INTERN PetscReal SGCoarsestEnergy(SGSpace space, const SGHelmholtz *form);

/* Without the shift. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorApply(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                            PetscScalar y[]);
PETSC_INTERN PetscErrorCode SGOperatorDiagonal(const Mat_SGOperator *op, SGBasis basis, PetscScalar diagonal[]);

/* The parts of a product with x in prewavelets: the constant and the separable terms; the general ones that are kept at
   points, which are added; and the loads of those with stencils on every grid, which are the matrix's, or NULL if there
   are none. Collective. */
PETSC_INTERN PetscErrorCode SGOperatorApplySeparable(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                                     PetscScalar y[]);
PETSC_INTERN PetscErrorCode SGOperatorAddAtPoints(const Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                                  PetscScalar y[]);
PETSC_INTERN PetscErrorCode SGOperatorApplyOnGrids(Mat_SGOperator *op, PetscBool transpose, const PetscScalar x[],
                                                   Vec *loads);
