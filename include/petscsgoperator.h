/* MATSG_OPERATOR: a bilinear form on a DMSG, applied without a stored matrix. DMCreateMatrix() gives the Laplacian and
   DMCreateMassMatrix() the mass matrix. */
#pragma once

#include <petscsgdomain.h>

#define MATSG_OPERATOR "sgoperator"

/* How terms couple the blocks of the level set. MATSG_FORM_AUTO is the exact Galerkin form for the terms that allow it,
   and the semi-orthogonal one for those with a general coefficient, which allow no other. */
typedef enum { MATSG_FORM_AUTO, MATSG_FORM_GALERKIN, MATSG_FORM_SEMIORTHOGONAL, MATSG_FORM_SWEPT } MatSGForm;
PETSC_EXTERN const char *const MatSGForms[];

/* Makes the matrix -sum_p alpha[p] d_p^2 + lambda, whatever it was. Logically collective.
     A - the sgoperator
     alpha - copied; the diffusion in each direction, or NULL for ones
     lambda - the reaction */
PETSC_EXTERN PetscErrorCode MatSGOperatorSetCoefficients(Mat A, const PetscReal alpha[], PetscReal lambda);

/* Gets the constant coefficients as they are now, after any MatScale() or MatAXPY(). On a mapped domain they turn
   into general terms at the first use. Not collective.
     A - the sgoperator
     alpha, lambda - get the diffusion in each direction and the reaction; either may be NULL */
PETSC_EXTERN PetscErrorCode MatSGOperatorGetCoefficients(Mat A, PetscReal alpha[], PetscReal *lambda);

/* Adds the integral of a constant times what is taken of the test and the trial function. Collective.
     A - the sgoperator
     test, trial - see DMSG_VALUE. A gradient goes with a gradient. A trace goes with the same trace or with a
       derivative, which is then taken on that side
     coefficient - the constant */
PETSC_EXTERN PetscErrorCode MatSGOperatorAddTerm(Mat A, PetscInt test, PetscInt trial, PetscScalar coefficient);

/* Adds a term whose coefficient is a sum of products of 1D functions. Constant factors cost nothing. Collective.
     A, test, trial - as in MatSGOperatorAddTerm()
     terms - the number of products
     f, ctx - their factors, and its context. f is called during this call only, except on a mapped domain, where it
       counts as a general coefficient */
PETSC_EXTERN PetscErrorCode MatSGOperatorAddProductTerm(Mat A, PetscInt test, PetscInt trial, PetscInt terms,
                                                        DMSGFactorFunction *f, void *ctx);

/* Adds a term with a general coefficient, integrated as in DMSGAddLoad(). Collective.
     A, test, trial - as in MatSGOperatorAddTerm()
     f, ctx - the coefficient and its context. f is called now, and again if a diagonal or a lift is needed: until
       then ctx must stay as it is */
PETSC_EXTERN PetscErrorCode MatSGOperatorAddFunctionTerm(Mat A, PetscInt test, PetscInt trial, DMSGFunction *f,
                                                         void *ctx);

/* Sets the form of the present and the later terms. Those that MatAXPY() brings keep their own. Option:
   -mat_sg_form. Logically collective.
     A - the sgoperator
     form - see MatSGForm */
PETSC_EXTERN PetscErrorCode MatSGOperatorSetForm(Mat A, MatSGForm form);

/* Gets the form of the terms. Not collective.
     A - the sgoperator
     form - gets the form */
PETSC_EXTERN PetscErrorCode MatSGOperatorGetForm(Mat A, MatSGForm *form);

/* Subtracts the bilinear form of a function with Dirichlet data and each basis function from a load. Collective.
     A - the sgoperator
     whole - the function, as a vector of a closure
     b - the load */
PETSC_EXTERN PetscErrorCode MatSGOperatorLift(Mat A, Vec whole, Vec b);
