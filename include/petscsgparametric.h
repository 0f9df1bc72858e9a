/* A mesh times parameters, time or another mesh. DMSGSetAxisMatrices() makes a direction a mesh.

   Beside spectral axes there is one mesh, in direction 0. It has a single level unless DMSGSetAxisProlongations() or
   DMSGSetAMGCoarsening() gives it more. The uniform and normal axes are the random parameters. */
#pragma once

#include <petscksp.h>
#include <petscsgdomain.h>

/* Adds terms that are each a product of the caller's matrices on the meshes, and of integrals in the other directions.
   Collective.
     A - an sgoperator on a DMSG with a mesh
     test, trial - what is taken in the other directions: DMSG_VALUE, a derivative or a trace
     terms - the number of products
     matrices - one for each mesh direction, term after term; NULL is that axis's mass matrix. They have the size of its
       finest level, are placed as in DMSGSetAxisMatrices(), and are copied
     f, ctx - the coefficient's factors in the other directions, or NULL for ones, and its context. f is called during
       this call only */
PETSC_EXTERN PetscErrorCode MatSGOperatorAddMeshTerm(Mat A, PetscInt test, PetscInt trial, PetscInt terms,
                                                     const Mat matrices[], DMSGFactorFunction *f, void *ctx);

/* Adds loads that are each a product of the caller's load vectors on the meshes, and of integrals in the other
   directions. Collective.
     dm - a DMSG with a mesh
     test - DMSG_VALUE, or a trace, as for an initial value
     terms - the number of products
     loads - one for each mesh direction, term after term; on the DM's communicator, or sequential and the same on every
       rank. For nodal values, multiply by the mass matrix first
     f, ctx - as in MatSGOperatorAddMeshTerm()
     b - a global vector, to which they are added */
PETSC_EXTERN PetscErrorCode DMSGAddMeshLoad(DM dm, PetscInt test, PetscInt terms, const Vec loads[],
                                            DMSGFactorFunction *f, void *ctx, Vec b);

/* Evaluates a function on the whole mesh, at one value of the other coordinates. Collective.
     dm, u - a DMSG of a mesh times spectral axes, and the function's coefficients
     point - a coordinate for each direction, the same on every rank; point[0] is not read
     field - gets an entry for each node of the finest level; sequential, or distributed in any way */
PETSC_EXTERN PetscErrorCode DMSGEvaluateField(DM dm, Vec u, const PetscReal point[], Vec field);

/* Computes the mean and the variance over the random parameters, at each node of the mesh. Collective.
     dm, u - as in DMSGEvaluateField()
     point - as there, but read only in the directions that are not random, such as time; NULL if there are none
     mean, variance - get them, like the field there; either may be NULL */
PETSC_EXTERN PetscErrorCode DMSGComputeMoments(DM dm, Vec u, const PetscReal point[], Vec mean, Vec variance);

/* Computes the shares of the variance that are due to each random parameter. Collective.
     dm, u, point - as in DMSGComputeMoments()
     functional - the variance is that of its dot product with the field, and it is placed like a load of
       DMSGAddMeshLoad(). With NULL, the variance is integrated by the mass matrix or, if there is none, summed
     first - gets, for each direction, the share of that parameter alone; may be NULL
     total - likewise, with all of its interactions. Both get 0 where a direction is not random or nothing varies */
PETSC_EXTERN PetscErrorCode DMSGComputeSobolIndices(DM dm, Vec u, const PetscReal point[], Vec functional,
                                                    PetscReal first[], PetscReal total[]);

/* Gets this rank's solvers of the sparse systems on a mesh, which are sequential. They may be changed, as by options
   with the prefix sg_mesh_, and nothing is factored before the first solve. Not collective.
     pc - a PC that is set up: sgcombi on a mesh times spectral axes, or sgfdm or sggensys on an sgkronecker sum with a
       large sparse factor
     count, ksp - get their number and their list, which the PC owns until its next application; either may be NULL */
PETSC_EXTERN PetscErrorCode PCSGGetMeshKSP(PC pc, PetscInt *count, const KSP *ksp[]);
