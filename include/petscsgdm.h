/* DMSG: a sparse tensor-product space. */
#pragma once

#include <petscdm.h>
#include <petscmat.h>

#define DMSG "sg"

typedef enum { DMSG_BASIS_PREWAVELET, DMSG_BASIS_GENSYS, DMSG_BASIS_HIERARCHICAL } DMSGBasis;
PETSC_EXTERN const char *const DMSGBases[];

/* DMSGSetLevelList() selects DMSG_LEVELSET_LIST. */
typedef enum { DMSG_LEVELSET_REGULAR, DMSG_LEVELSET_FULL, DMSG_LEVELSET_ENERGY, DMSG_LEVELSET_LIST } DMSGLevelSetType;
PETSC_EXTERN const char *const DMSGLevelSetTypes[];

/* Functions vanish on a Dirichlet side and are free on a Neumann one, which also serves for Robin conditions. */
typedef enum { DMSG_SIDE_DIRICHLET, DMSG_SIDE_NEUMANN, DMSG_SIDE_PERIODIC } DMSGSideType;
PETSC_EXTERN const char *const DMSGSideTypes[];

/* Sets f[k] to the value at point k, whose coordinates are x[k * dim] to x[k * dim + dim - 1], for k < n. */
typedef PetscErrorCode DMSGFunction(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx);

/* Sets f[k] to the value at x[k], for k < n, of one term's factor in one direction. */
typedef PetscErrorCode DMSGFactorFunction(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                                          PetscScalar f[], void *ctx);

/* Makes a regular sparse grid on the unit cube, not yet set up. Collective.
     comm - its ranks
     dim - the number of directions
     level - as in DMSGSetLevel()
     dm - the result, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMSGCreate(MPI_Comm comm, PetscInt dim, PetscInt level, DM *dm);

/* Makes a DMSG with the settings and options prefix of another, not yet set up. Collective.
     dm - the model
     copy - the result, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMSGCreateLike(DM dm, DM *copy);

/* Sets how fine the space is. Logically collective, before DMSetUp().
     dm - the DMSG
     level - from 1; with the weights and the type of level set, it bounds the level vectors */
PETSC_EXTERN PetscErrorCode DMSGSetLevel(DM dm, PetscInt level);

/* Gets how fine the space is. Not collective.
     dm - the DMSG
     level - gets the level */
PETSC_EXTERN PetscErrorCode DMSGGetLevel(DM dm, PetscInt *level);

/* Sets the functions whose coefficients a vector holds. Logically collective, before DMSetUp().
     dm - the DMSG
     basis - prewavelets, the generating system or hierarchical hats */
PETSC_EXTERN PetscErrorCode DMSGSetBasis(DM dm, DMSGBasis basis);

/* Gets the functions whose coefficients a vector holds. Not collective.
     dm - the DMSG
     basis - gets the basis */
PETSC_EXTERN PetscErrorCode DMSGGetBasis(DM dm, DMSGBasis *basis);

/* Sets the rule that picks the level vectors. Logically collective, before DMSetUp().
     dm - the DMSG
     type - the rule */
PETSC_EXTERN PetscErrorCode DMSGSetLevelSetType(DM dm, DMSGLevelSetType type);

/* Gets the rule that picks the level vectors. Not collective.
     dm - the DMSG
     type - gets the rule */
PETSC_EXTERN PetscErrorCode DMSGGetLevelSetType(DM dm, DMSGLevelSetType *type);

/* Makes a regular or full set anisotropic. Logically collective, after DMSetDimension() and before DMSetUp().
     dm - the DMSG
     weights - copied; a level in direction p counts weights[p] times, so a larger weight means fewer levels */
PETSC_EXTERN PetscErrorCode DMSGSetWeights(DM dm, const PetscReal weights[]);

/* Gets the weights of the directions. Not collective.
     dm - the DMSG
     weights - gets one number for each direction */
PETSC_EXTERN PetscErrorCode DMSGGetWeights(DM dm, PetscReal weights[]);

/* Gives the level set as a list. Logically collective, after DMSetDimension() and before DMSetUp().
     dm - the DMSG
     count - the number of level vectors
     levels - copied; the vectors, one after another and in any order. They must form a downward-closed set */
PETSC_EXTERN PetscErrorCode DMSGSetLevelList(DM dm, PetscInt count, const PetscInt levels[]);

/* Sets the domain. Logically collective, after DMSetDimension() and before DMSetUp().
     dm - the DMSG
     lower, upper - copied; the ends of each direction's interval */
PETSC_EXTERN PetscErrorCode DMSGSetBox(DM dm, const PetscReal lower[], const PetscReal upper[]);

/* Gets the domain. Not collective.
     dm - the DMSG
     lower, upper - get the ends of each direction's interval */
PETSC_EXTERN PetscErrorCode DMSGGetBox(DM dm, PetscReal lower[], PetscReal upper[]);

/* Sets the kinds of boundary condition. Logically collective, after DMSetDimension() and before DMSetUp().
     dm - the DMSG
     lower, upper - copied; the kind at each direction's two ends */
PETSC_EXTERN PetscErrorCode DMSGSetSides(DM dm, const DMSGSideType lower[], const DMSGSideType upper[]);

/* Gets the kinds of boundary condition. Not collective.
     dm - the DMSG
     lower, upper - get the kind at each direction's two ends */
PETSC_EXTERN PetscErrorCode DMSGGetSides(DM dm, DMSGSideType lower[], DMSGSideType upper[]);

/* Counts the blocks, of which each level vector has one. Not collective.
     dm - a DMSG that is set up
     count - gets their number */
PETSC_EXTERN PetscErrorCode DMSGGetNumBlocks(DM dm, PetscInt *count);

/* Describes a block. The natural order, which no rank count changes, lists the blocks one after another with
   direction 0 varying fastest in each. Not collective.
     dm - a DMSG that is set up
     block - its number, from 0
     levels - gets its level in each direction; may be NULL
     start, size - get its place in the natural order and its number of entries; may be NULL */
PETSC_EXTERN PetscErrorCode DMSGGetBlock(DM dm, PetscInt block, PetscInt levels[], PetscInt *start, PetscInt *size);

/* Lists the place in the natural order of each local entry of a vector. Collective.
     dm - a DMSG that is set up
     natural - the result, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMSGCreateNaturalIS(DM dm, IS *natural);

/* Finds the function of the space that equals f at the grid points. Collective.
     dm - the DMSG
     f, ctx - the function and its context
     u - a global vector, which gets the coefficients */
PETSC_EXTERN PetscErrorCode DMSGInterpolate(DM dm, DMSGFunction *f, void *ctx, Vec u);

/* Evaluates a function of the space at points, of which each rank passes its own. Collective.
     dm, u - the DMSG and the function's coefficients
     n, x - the number of points and their coordinates, laid out as for a DMSGFunction
     values - gets the n values */
PETSC_EXTERN PetscErrorCode DMSGEvaluate(DM dm, Vec u, PetscInt n, const PetscReal x[], PetscScalar values[]);

/* Makes a vector with one entry for each grid point. Collective.
     dm - the DMSG
     values - the result, which the caller destroys */
PETSC_EXTERN PetscErrorCode DMSGCreatePointVector(DM dm, Vec *values);

/* Evaluates a function of the space at the grid points. Collective.
     dm, u - the DMSG and the function's coefficients
     values - a vector from DMSGCreatePointVector(), which gets the values */
PETSC_EXTERN PetscErrorCode DMSGCoefficientsToValues(DM dm, Vec u, Vec values);

/* Interpolates values at the grid points. Collective.
     dm, values - the DMSG, and the values in a vector from DMSGCreatePointVector()
     u - a global vector, which gets the coefficients */
PETSC_EXTERN PetscErrorCode DMSGValuesToCoefficients(DM dm, Vec values, Vec u);

/* Computes the load of a sum of products of 1D functions, by Gauss quadrature. Collective.
     dm - the DMSG
     terms - the number of products
     f, ctx - their factors, and its context
     b - a global vector, which gets the load */
PETSC_EXTERN PetscErrorCode DMSGComputeProductLoad(DM dm, PetscInt terms, DMSGFactorFunction *f, void *ctx, Vec b);

/* Computes the load of the interpolant of f, which vanishes on Dirichlet sides whether f does or not. Collective.
     dm - the DMSG
     f, ctx - the function and its context
     b - a global vector, which gets the load */
PETSC_EXTERN PetscErrorCode DMSGComputeInterpolatedLoad(DM dm, DMSGFunction *f, void *ctx, Vec b);

/* Integrates a function of the space over the domain. Collective.
     dm, u - the DMSG and the function's coefficients
     integral - gets the integral */
PETSC_EXTERN PetscErrorCode DMSGIntegrate(DM dm, Vec u, PetscScalar *integral);

/* Computes the L2 norms of a function of the space and of its gradient. Collective.
     dm, u - the DMSG and the function's coefficients
     l2, gradient - get the norms; either may be NULL on all ranks */
PETSC_EXTERN PetscErrorCode DMSGComputeNorms(DM dm, Vec u, PetscReal *l2, PetscReal *gradient);
