/* A general term where stencils would be dense. Each grid keeps the coefficient at its quadrature points, and a product
   goes to those points and back one direction at a time. Directions with a lone function are summed out beforehand.
   Conrad and Marzouk, Adaptive Smolyak pseudospectral approximations, SIAM J. Sci. Comput. 35, 2013.

   A summand is cut to the grids by slopes (slopes.c) in the directions of its derivatives and of its side. Summands
   that agree in those share a pass over the grids. */
#pragma once

#include "form/general/slopes.h"
#include "form/general/tables.h"

/* A rank has a copy of each grid of which it holds a piece, and the like share of the points. */
typedef struct {
  PetscInt block, offset; /* of the copy */
  PetscInt window[2];     /* see SGGridsWindow() */
  size_t points;
  PetscScalar *weight; /* [summand][point] */
} SGGridShare;

typedef struct _n_SGPointForm *SGPointForm;
struct _n_SGPointForm {
  SGSpace space;         /* borrowed */
  SGIntegrand integrand; /* its summands and its side */
  PetscInt *pass;        /* for each summand, the first of its pass */
  SGSlopes slopes;
  SGPointTables tables;
  PetscInt shares, copies;
  SGGridShare *share;
  SGExchange exchange;
  size_t room; /* for any stage between a grid and its points */
};

/* The caller destroys the form, even if this fails. Collective, like the rest. */
PETSC_INTERN PetscErrorCode SGPointFormCreate(SGSpace space, SGIntegrand *integrand, SGPointForm *form);
PETSC_INTERN PetscErrorCode SGPointFormDestroy(SGPointForm *form);

/* y += scale A x on local parts, in prewavelets. */
PETSC_INTERN PetscErrorCode SGPointFormMultiplyAdd(SGPointForm form, PetscBool transpose, PetscScalar scale,
                                                   const PetscScalar x[], PetscScalar y[]);
/* As SGSubgridDiagonal(). */
PETSC_INTERN PetscErrorCode SGPointFormDiagonal(SGPointForm form, SGBasis basis, PetscScalar scale, Vec diagonal);

static inline void SGChooseSlopes(SGPointForm form, PetscInt s, PetscBool chosen[])
{
  const SGSummand *summand = &form->integrand.summand[s];

  for (PetscInt p = 0; p < form->space->dim; p++)
    chosen[p] = (PetscBool)((p == summand->test || p == summand->trial || p == form->integrand.sideDirection) &&
                            SGSlopesMatter(&form->slopes, p));
}
