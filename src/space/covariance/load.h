/* The load of a covariance on the full product, as F = T^T K T, where T takes the finest level to a few points. Its
   restriction to any pair of levels follows by matrix products, so all components get parts of one and the same load.
 */
#pragma once

#include "space/covariance/kernel_matrix.h"
#include "space/covariance/panels.h"

/* T on the levels of one axis. Only some are stored; the others go through a finer one. */
typedef struct {
  SGNodes nodes;
  SGLevelMatrices matrix;
  SGSparse sparse[SG_MAX_LEVELS + 1];
} SGLoadMap;

typedef struct {
  PetscInt size;         /* the points */
  SGKernelMatrix kernel; /* has no parts if it is the identity */
  SGLoadMap map;
  double *in, *out; /* two panels on the points, for the caller */
  void *storage;
} SGLoad;

/* The fewest points that nodes are joined into. A round number, at which the kernel takes about a second. */
enum { SG_LEAST_POINTS = 1 << 14 };

/* Destroy a load even after a failure. Both ways to make one are collective. */
PETSC_INTERN PetscErrorCode SGLoadDestroy(SGLoad *load);

/* F = L L^T, for an L that passes SGCheckReplicable(). */
PETSC_INTERN PetscErrorCode SGLoadFromFactor(SGNodes nodes, Mat factor, SGLoad *load);

/* F = M k M^T, with at least so many points, which are clusters of nodes or, from half their number, the nodes. */
PETSC_INTERN PetscErrorCode SGLoadFromKernel(SGNodes nodes, SGKernelFunction kernel, SGClusters *clusters,
                                             PetscInt points, double tolerance, SGLoad *load);
/* The clusters for that. Not collective. */
PETSC_INTERN PetscErrorCode SGLoadCreateClusters(SGNodes nodes, SGClusters *clusters);

/* The levels of T, from its finest. Collective. */
PETSC_INTERN PetscErrorCode SGLoadMapCreate(SGNodes nodes, Mat finest, SGLoadMap *map);

/* Between the points and one level of the panels, whose finer levels both overwrite. */
PETSC_INTERN void SGLoadCollect(const SGLoadMap *map, SGPanels *panels, PetscInt level, double points[]);
PETSC_INTERN void SGLoadSpread(const SGLoadMap *map, const double points[], PetscInt level, SGPanels *panels);

/* out = K in, or K^T in. */
PETSC_INTERN void SGLoadMult(const SGLoad *load, PetscBool transpose, double in[], double out[]);

/* In a set of two directions, partner[l] is the highest level that level l of one direction is paired with, or 0. */
typedef PetscInt SGPartners[SG_MAX_LEVELS + 2];
PETSC_INTERN void SGFindPartners(SGLevelSet set, PetscInt direction, SGPartners partner);

/* The restrictions of a kernel's load to the blocks of a space of two directions on one mesh. Collective. */
PETSC_INTERN PetscErrorCode SGLoadRestricted(SGSpace space, SGKernelFunction kernel, PetscInt points, double tolerance,
                                             PetscScalar local[]);
