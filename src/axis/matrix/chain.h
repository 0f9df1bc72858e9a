/* An axis given by matrices: nested spaces in their nodal bases. Every rank holds all of it. */
#pragma once

#include "axis/hat/interval.h"
#include "multilevel/hierarchy.h"
#include "levels/levelset.h"
#include "space/nodalform.h"

enum { SG_LEAST_BASE_SIZE = 10 };

typedef struct _n_SGChain *SGChain;
struct _n_SGChain {
  PetscInt references;
  SGHierarchy *hierarchy; /* of the stiffness matrix */
  SGExtent extent;
  PetscBool symmetric, hasGains;
  double gain[SG_MAX_LEVELS + 1];   /* each level's share of a smooth solution's energy; see coverage.h */
  PetscReal baseSize;               /* levels with no more nodes than this count as coarsest in a sparse set */
  SGLevelMatrices restriction;      /* the transposed prolongations */
  SGLevelMatrices mass;             /* NULL if unknown; the coarser ones are made on first use */
  SGLevelMatrices interpolation;    /* for data that does not vanish on the boundary; made on first use */
  SGLevelMatrices interpolatedMass; /* from a level's nodal values, so interpolated, to its loads */
  SGSparse P[SG_MAX_LEVELS + 1], R[SG_MAX_LEVELS + 1];
  PetscInt *node[SG_MAX_LEVELS + 1]; /* each level's nodes, numbered as on the finest; NULL if they are not nested */
};

/* The logarithm of a level's size, scaled to run from 0 at the base size to 1 on the finest level. */
static inline double SGChainDepth(SGChain chain, PetscInt level)
{
  const double size = (double)chain->extent.size[level], finest = (double)chain->extent.size[chain->extent.levels];

  return size <= chain->baseSize ? 0 : log(size / chain->baseSize) / log(finest / chain->baseSize);
}

/* Takes over a replicated hierarchy. The mass matrix, sequential AIJ, may be NULL. Not collective. */
PETSC_INTERN PetscErrorCode SGChainCreate(SGHierarchy *hierarchy, Mat mass, PetscReal baseSize, SGChain *chain);
PETSC_INTERN PetscErrorCode SGChainCreateOnInterval(const SGInterval *interval, PetscInt levels, SGChain *chain);
PETSC_INTERN PetscErrorCode SGChainDestroy(SGChain *chain);

/* Complete chain->mass, and the two members for interpolation. They fail if there is no mass matrix. Collective. */
PETSC_INTERN PetscErrorCode SGChainSetUpMass(MPI_Comm comm, SGChain chain);
PETSC_INTERN PetscErrorCode SGChainSetUpInterpolation(MPI_Comm comm, SGChain chain);

/* The hats' matrices of stiffness (u', v') + mass (u, v) + robin[e] u v at each natural end e, on levels 1 to top. */
PETSC_INTERN PetscErrorCode SGIntervalMatrices(const SGInterval *interval, PetscInt top, PetscReal stiffness,
                                               PetscReal mass, const PetscReal robin[2], SGLevelMatrices matrix);
