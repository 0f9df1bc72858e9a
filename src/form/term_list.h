/* A bilinear form as a list of scaled terms. sgoperator keeps one, and products, diagonals and sgcombi's components all
   come from it. */
#pragma once

#include "form/term.h"

typedef struct {
  SGTerm term;
  PetscScalar scale;
  MatSGForm form;
} SGScaledTerm;

/* A zeroed one is empty. */
typedef struct {
  PetscInt count;
  SGScaledTerm *term;
} SGTermList;

#define SGForEachTerm(t, list) for (const SGScaledTerm *t = (list)->term; t < (list)->term + (list)->count; t++)

/* Keeps a reference to the term, or merges it with an equal one. Not collective, like the next three. */
PETSC_INTERN PetscErrorCode SGTermListAppend(SGTermList *list, SGTerm term, PetscScalar scale, MatSGForm form);
PETSC_INTERN PetscErrorCode SGTermListAppendFactors(SGTermList *list, PetscInt dim, const SGFactor factor[],
                                                    PetscScalar scale);
/* y = a x + b y. */
PETSC_INTERN PetscErrorCode SGTermListCombine(PetscScalar a, const SGTermList *x, PetscScalar b, SGTermList *y);
PETSC_INTERN PetscErrorCode SGTermListDestroy(SGTermList *list);

/* Whether each term is symmetric, or has its transpose among the others. */
PETSC_INTERN PetscBool SGTermListIsSymmetric(const SGTermList *list);

/* The constant coefficients and the separable terms of a list, as single products with a factor in every direction.
   The caller destroys them. Collective. */
PETSC_INTERN PetscErrorCode SGTermListExpand(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                             SGTermList *products);

/* Adds the diagonal of the separable terms. A basis function lies within one full grid, where the three forms agree.
   Collective. */
PETSC_INTERN PetscErrorCode SGTermListAddDiagonal(SGSpace space, const SGTermList *list, SGBasis basis,
                                                  PetscScalar diagonal[]);

/* Never MATSG_FORM_AUTO. */
static inline MatSGForm SGFormOf(const SGScaledTerm *t)
{
  return t->term->general ? MATSG_FORM_SEMIORTHOGONAL : t->form == MATSG_FORM_AUTO ? MATSG_FORM_GALERKIN : t->form;
}
