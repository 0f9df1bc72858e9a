/* A DMSG beyond the box with zero boundary values: mapped domains, general loads and Dirichlet data. */
#pragma once

#include <petscsgdm.h>

/* What an integral takes of a function: its derivative in a direction from 0 to dim - 1, or one of these. A trace is
   the value on the lower (end 0) or upper (end 1) side of a direction, and makes the integral one over that side. */
#define DMSG_VALUE (-1)
#define DMSG_GRADIENT (-2)
#define DMSG_TRACE(direction, end) (-3 - 2 * (direction) - (end))

/* For each of n points x of the box, laid out as for a DMSGFunction, sets its image y in the same layout and
   jacobian[(k * dim + i) * dim + j], the derivative of y_i by x_j at point k. The determinant must be positive. */
typedef PetscErrorCode DMSGMapFunction(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[],
                                       PetscReal jacobian[], void *ctx);

/* Makes the domain the image of the box. Callbacks then get points of that domain, and derivatives and integrals are
   taken on it; DMSGEvaluate() still takes points of the box. Logically collective, before DMSetUp().
     dm - a DMSG with no algebraic axis
     map - the map, or NULL for the box again
     ctx - its context, which must outlive the DM and its copies */
PETSC_EXTERN PetscErrorCode DMSGSetMap(DM dm, DMSGMapFunction *map, void *ctx);

/* Gets the map from the box to the domain. Not collective.
     dm - the DMSG
     map, ctx - get the map and its context; either may be NULL */
PETSC_EXTERN PetscErrorCode DMSGGetMap(DM dm, DMSGMapFunction **map, void **ctx);

/* Adds the integral of f against each basis function, by sparse Gauss quadrature. Beyond 12 dimensions an f in which
   too many directions interact for the rule is refused, and b is unchanged. Collective.
     dm - the DMSG
     test - what is taken of the basis function; see DMSG_VALUE. With a trace, f is the flux on a Neumann or Robin
       side
     f, ctx - the function, which need not vanish on the boundary, and its context
     b - the global vector to add to */
PETSC_EXTERN PetscErrorCode DMSGAddLoad(DM dm, PetscInt test, DMSGFunction *f, void *ctx, Vec b);

/* Makes the closure of all Dirichlet sides. A closure is a copy of a DMSG in which some of them are Neumann sides,
   and its vectors hold functions with Dirichlet data. Collective.
     dm - the DMSG
     closure - the result, set up, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMSGCreateClosure(DM dm, DM *closure);

/* Makes the closure of some Dirichlet sides, which is smaller: each freed side adds a function to level 1 of its
   direction. The data vanish on the other sides. Collective.
     dm, closure - as in DMSGCreateClosure()
     lower, upper - for each direction, whether to free that side */
PETSC_EXTERN PetscErrorCode DMSGCreatePartialClosure(DM dm, const PetscBool lower[], const PetscBool upper[],
                                                     DM *closure);

/* Finds a function that equals g at the grid points of the sides that a closure frees. MatSGOperatorLift() takes it
   to the right-hand side. Collective.
     dm - the DMSG
     g, ctx - the Dirichlet data, which is called on those sides only, and its context
     whole - a vector of a closure of dm, which gets the function */
PETSC_EXTERN PetscErrorCode DMSGInterpolateBoundary(DM dm, DMSGFunction *g, void *ctx, Vec whole);

/* Adds a function of the space to one with Dirichlet data. Collective.
     dm, u - the DMSG and the function's coefficients
     whole - the vector of a closure of dm to add to */
PETSC_EXTERN PetscErrorCode DMSGAddInterior(DM dm, Vec u, Vec whole);
