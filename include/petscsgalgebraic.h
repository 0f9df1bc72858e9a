/* A DMSG whose axes come from the user's matrices by algebraic multigrid: covariances and higher moments on any mesh.

   With such an axis the basis is the generating system, and DMCreateMatrix() gives the Kronecker product of the axes'
   stiffness matrices. A node of the space is one index for each direction: a row of that axis's matrix or, on an
   interval axis, a grid point of the DM's level. */
#pragma once

#include <petscdm.h>
#include <petscmat.h>

/* How BoomerAMG picks the coarse nodes. */
typedef enum { PETSCSG_COARSEN_RUGE_STUEBEN, PETSCSG_COARSEN_HMIS, PETSCSG_COARSEN_PMIS } PetscSGCoarsening;

/* How BoomerAMG interpolates from them. */
typedef enum {
  PETSCSG_INTERPOLATE_STANDARD,
  PETSCSG_INTERPOLATE_CLASSICAL,
  PETSCSG_INTERPOLATE_EXTENDED
} PetscSGInterpolation;

/* Sets f[k] to the value at node k, whose indices are nodes[k * dim] to nodes[k * dim + dim - 1], for k < n. */
typedef PetscErrorCode PetscSGNodeFunction(PetscInt dim, PetscInt n, const PetscInt nodes[], PetscScalar f[],
                                           void *ctx);

/* Makes a direction algebraic. Directions with the same arguments share one hierarchy. Collective, before DMSetUp().
     dm, direction - the DMSG and its direction, from 0
     stiffness - on the DM's communicator, or sequential and the same on every rank. The DM keeps a reference, and
       the entries must not change afterwards
     mass - likewise, or NULL if no load or operator needs it */
PETSC_EXTERN PetscErrorCode DMSGSetAxisMatrices(DM dm, PetscInt direction, Mat stiffness, Mat mass);

/* Replaces the coarsening of an algebraic direction by the user's own. Collective, before DMSetUp().
     dm, direction - the DMSG and its direction, from 0
     count - the number of prolongations
     prolongations - coarsest first; placed and kept as in DMSGSetAxisMatrices() */
PETSC_EXTERN PetscErrorCode DMSGSetAxisProlongations(DM dm, PetscInt direction, PetscInt count,
                                                     const Mat prolongations[]);

/* Sets how all algebraic directions are coarsened, as -dm_sg_amg_* do. PETSC_DEFAULT keeps a number. Logically
   collective, before DMSetUp().
     dm - the DMSG
     type - the method
     strength - the threshold of a strong connection
     coarseSize - the most nodes that the finest level is paired with, or PETSC_DECIDE to let DMSetUp() choose
     maxLevels - the most levels */
PETSC_EXTERN PetscErrorCode DMSGSetAMGCoarsening(DM dm, PetscSGCoarsening type, PetscReal strength, PetscInt coarseSize,
                                                 PetscInt maxLevels);

/* Gets how the algebraic directions are coarsened. Not collective.
     dm - the DMSG
     type, strength, coarseSize, maxLevels - get what DMSGSetAMGCoarsening() takes; any may be NULL */
PETSC_EXTERN PetscErrorCode DMSGGetAMGCoarsening(DM dm, PetscSGCoarsening *type, PetscReal *strength,
                                                 PetscInt *coarseSize, PetscInt *maxLevels);

/* Sets how the prolongations of all algebraic directions are made, as -dm_sg_amg_* do. PETSC_DEFAULT keeps a number.
   Logically collective, before DMSetUp().
     dm - the DMSG
     type - the method
     jacobiPasses - how many Jacobi steps improve each prolongation
     truncation - entries below this fraction of their row's largest are dropped
     rowEntries - the most entries that a row keeps, or 0 for no limit */
PETSC_EXTERN PetscErrorCode DMSGSetAMGInterpolation(DM dm, PetscSGInterpolation type, PetscInt jacobiPasses,
                                                    PetscReal truncation, PetscInt rowEntries);

/* Gets how the prolongations are made. Not collective.
     dm - the DMSG
     type, jacobiPasses, truncation, rowEntries - get what DMSGSetAMGInterpolation() takes; any may be NULL */
PETSC_EXTERN PetscErrorCode DMSGGetAMGInterpolation(DM dm, PetscSGInterpolation *type, PetscInt *jacobiPasses,
                                                    PetscReal *truncation, PetscInt *rowEntries);

/* Counts the levels of a direction's hierarchy. Not collective.
     dm, direction - a DMSG that is set up, and its direction, from 0
     count - gets their number */
PETSC_EXTERN PetscErrorCode DMSGGetAxisNumLevels(DM dm, PetscInt direction, PetscInt *count);

/* Gets a level of a direction's hierarchy. The DM owns the outputs, of which any may be NULL. Not collective.
     dm, direction - a DMSG that is set up, and its direction, from 0
     level - from 1, the coarsest
     stiffness - gets its sequential Galerkin matrix
     prolongation - gets the one from the level below, or NULL on level 1
     nodes - gets its nodes as indices of the finest level, or NULL if the user's prolongations have no nested nodes */
PETSC_EXTERN PetscErrorCode DMSGGetAxisLevel(DM dm, PetscInt direction, PetscInt level, Mat *stiffness,
                                             Mat *prolongation, const PetscInt *nodes[]);

/* Sets the relative error against the full product that the default level set on algebraic axes may have, as
   -dm_sg_sparse_tolerance does. It holds for a covariance's load if one is set, and else for a constant load. Logically
   collective, before DMSetUp().
     dm - the DMSG
     tolerance - from 1e-8 to below 1, or PETSC_DEFAULT for 0.05 */
PETSC_EXTERN PetscErrorCode DMSGSetSparseTolerance(DM dm, PetscReal tolerance);

/* Gets that tolerance. Not collective.
     dm - the DMSG
     tolerance - gets it */
PETSC_EXTERN PetscErrorCode DMSGGetSparseTolerance(DM dm, PetscReal *tolerance);

/* Estimates what the sparse set loses against the full product, which no residual shows. Collective.
     dm - the DMSG
     error - gets the relative error of the covariance, if its load is set. Otherwise it is that for a constant load, in
       energy if the stiffness matrices are symmetric, and -1 if one is singular, or symmetric and not definite */
PETSC_EXTERN PetscErrorCode DMSGEstimateSparseError(DM dm, PetscReal *error);

/* Says that the problem is a covariance's, (A (x) A) U = M K M^T, with the stiffness and mass matrices that both
   directions share. The level set and the estimates then follow this load. Logically collective, before DMSetUp().
     dm - the DMSG
     f, ctx - the symmetric kernel K and its context, which must last as long as the DM, and not change */
PETSC_EXTERN PetscErrorCode DMSGSetCovarianceKernel(DM dm, PetscSGNodeFunction *f, void *ctx);

/* Does the same for (A (x) A) U = L L^T. Collective, before DMSetUp().
     dm - the DMSG
     factor - L, whose columns are load vectors; placed and kept as in DMSGSetAxisMatrices() */
PETSC_EXTERN PetscErrorCode DMSGSetCovarianceFactor(DM dm, Mat factor);

/* Makes the hierarchy and chooses the level set for a covariance's load, unless that is done. The settings are then
   fixed. Unlike DMSetUp(), which may follow, it needs no room for vectors on the set. Collective.
     dm - the DMSG
     unknowns - gets the length that those vectors would have; may be NULL
     covarianceError, varianceError - get estimates of the relative l2 error against the full product, over all pairs
       of nodes and over the diagonal; may be NULL */
PETSC_EXTERN PetscErrorCode DMSGPlanCovariance(DM dm, PetscInt64 *unknowns, PetscReal *covarianceError,
                                               PetscReal *varianceError);

/* Solves for the variance on a symmetric level set, without storing the covariance. It needs no DMSetUp(). Collective.
     dm - a DMSG with a covariance's load
     field - gets entry i for each node i; sequential, or distributed in any way */
PETSC_EXTERN PetscErrorCode DMSGSolveCovarianceDiagonal(DM dm, Vec field);

/* Solves likewise for rows of the covariance. They are those of the full product, whatever the set. Collective.
     dm - a DMSG with a covariance's load
     n, rows - the number of rows and their nodes, the same on every rank. One call for many is far faster
     fields - n vectors, which get them, as in DMSGSolveCovarianceDiagonal() */
PETSC_EXTERN PetscErrorCode DMSGSolveCovarianceRows(DM dm, PetscInt n, const PetscInt rows[], const Vec fields[]);

/* Computes the load sum_r (x)_p factors[p][:, r]. Collective.
     dm - the DMSG
     factors - one for each direction, placed as in DMSGSetAxisMatrices(). The columns are load vectors of its axis:
       for nodal values, multiply by the mass matrix first
     b - a global vector, which gets the load */
PETSC_EXTERN PetscErrorCode DMSGComputeLowRankLoad(DM dm, const Mat factors[], Vec b);

/* Computes the load of a kernel. For two directions with one mass matrix that is the finest level's load, restricted to
   each block, so any correlation length is right. Otherwise it is the load of the sparse interpolant of f, which is
   sampled on the component grids and must be smooth on them. Collective.
     dm - a DMSG whose axes have mass matrices
     f, ctx - the kernel and its context
     b - a global vector, which gets the load */
PETSC_EXTERN PetscErrorCode DMSGComputeKernelLoad(DM dm, PetscSGNodeFunction *f, void *ctx, Vec b);

/* Finds an L with few columns and L L^T close to a kernel. Not collective: call it on every rank.
     size, f, ctx - the kernel, positive semidefinite and of two indices below size, and its context
     rtol, maxRank - it stops when the error's trace is rtol times the kernel's, or at maxRank columns
     L - the result, sequential and dense, which the caller destroys
     error - gets the ratio of traces reached; may be NULL */
PETSC_EXTERN PetscErrorCode PetscSGPivotedCholesky(PetscInt size, PetscSGNodeFunction *f, void *ctx, PetscReal rtol,
                                                   PetscInt maxRank, Mat *L, PetscReal *error);

/* Evaluates a function of the space at nodes, of which each rank passes its own. Collective.
     dm, u - the DMSG and the function's coefficients
     n, nodes - the number of nodes and their indices, laid out as for a PetscSGNodeFunction
     values - gets the n values */
PETSC_EXTERN PetscErrorCode DMSGEvaluateNodes(DM dm, Vec u, PetscInt n, const PetscInt nodes[], PetscScalar values[]);

/* Evaluates a function of the space at each node (i, ..., i): the variance, if it is a covariance. Collective.
     dm, u - the DMSG and the function's coefficients
     field - gets entry i for each node i of an axis; sequential, or distributed in any way */
PETSC_EXTERN PetscErrorCode DMSGEvaluateDiagonal(DM dm, Vec u, Vec field);

/* Evaluates a function of the space along one direction: a row of a covariance. Collective.
     dm, u - the DMSG and the function's coefficients
     direction, node - the line passes through this node, the same on every rank, whose index in that direction
       varies
     field - gets the values, as in DMSGEvaluateDiagonal() */
PETSC_EXTERN PetscErrorCode DMSGEvaluateRow(DM dm, Vec u, PetscInt direction, const PetscInt node[], Vec field);
