/* One level's grid, and arrays of floats on it. Every grid has three axes; a 2D one has a single node along axis 1.
   The ranks share it in slabs, which are ranges of planes along axis 2.

   Node (i, j, k) of a slab lies at i + j * stride[1] + k * stride[2]. Lines are padded to whole vectors, and ghost
   nodes surround the slab. Kernels run over the padding and look beyond the sides, so all of an array stays finite. */
#pragma once

#include "simd/dispatch.h"
#include "sys/arena.h"

/* A seam (see smoother.h) reaches so many planes into a slab. Two seams must not touch. */
enum { SG_SEAM_REACH = 2, SG_THINNEST_SLAB = 2 * SG_SEAM_REACH + 1 };

typedef struct {
  MPI_Comm comm;
  PetscMPIInt rank, tag;
  SGArena *arena;   /* holds the arrays of all levels */
  PetscInt size[3]; /* of the whole grid */
  PetscBool periodic[3];
  PetscBool solid; /* the finest grid has more than one node along axis 1, which therefore has ghosts */
  /* The first "ranks" ranks shared "shared" planes evenly, and axis 2 has been halved so often since. */
  PetscInt ranks, shared, halvings;
  PetscInt first, planes; /* of this rank */
  PetscInt depth;         /* of the ghost planes */
  ptrdiff_t stride[3];
  int words; /* floats that a vector's number takes: 1, or 2 for a double. Coefficients are floats, and are made at 1 */
} SGSlab;

typedef struct {
  PetscInt begin, end;
} SGPlanes;

/* Arrays on one slab, in one allocation. A zeroed struct is empty. */
typedef struct {
  SGArena *arena;
  void *allocation;
  float *first;
  ptrdiff_t step, margin;
  int count, words;
} SGSlabArrays;

static inline float *SGSlabArray(const SGSlabArrays *arrays, int which)
{
  return arrays->first + which * arrays->step;
}

static inline SGPlanes SGOwnPlanes(const SGSlab *slab)
{
  return (SGPlanes){0, slab->planes};
}

/* Loops over the lines of some planes, as line j of plane k. */
#define SGForEachLine(slab, planes, j, k)                                                                              \
  for (PetscInt k = (planes).begin; k < (planes).end; k++)                                                             \
    for (PetscInt j = 0; j < (slab)->size[1]; j++)

static inline ptrdiff_t SGLineStart(const SGSlab *slab, PetscInt j, PetscInt k)
{
  return j * slab->stride[1] + k * slab->stride[2];
}

static inline double SGSlabNodes(const SGSlab *slab)
{
  return (double)slab->size[0] * (double)slab->size[1] * (double)slab->size[2];
}

/* The ranks among which a grid is worth sharing, out of so many. */
PETSC_INTERN PetscInt SGSlabUsefulRanks(const PetscInt size[3], PetscInt ranks);

/* The same grid, shared evenly by so many ranks. The argument needs only its words, and the members before "ranks". */
PETSC_INTERN SGSlab SGSlabShare(const SGSlab *slab, PetscInt ranks);

/* The even nodes along an axis, each on the rank that has it now. */
PETSC_INTERN SGSlab SGSlabHalve(const SGSlab *slab, int axis);

/* The first plane of a rank; for ranks that have none, the number of planes. */
PETSC_INTERN PetscInt SGSlabFirstPlane(const SGSlab *slab, PetscInt rank);

/* Zeroed. Does nothing if the arrays exist, with room for the slab's numbers. */
PETSC_INTERN PetscErrorCode SGSlabArraysCreate(const SGSlab *slab, int count, SGSlabArrays *arrays);
/* Zeroes them for numbers of another size, unless they are empty. They may move. */
PETSC_INTERN PetscErrorCode SGSlabArraysRetype(const SGSlab *slab, SGSlabArrays *arrays);
PETSC_INTERN void SGSlabArraysClear(const SGSlabArrays *arrays);
PETSC_INTERN PetscErrorCode SGSlabArraysDestroy(SGSlabArrays *arrays);

/* Copies in the ghosts from other ranks, up to a depth, and from across periodic sides. Collective. */
PETSC_INTERN PetscErrorCode SGSlabFillGhosts(const SGSlab *slab, PetscInt depth, void *array);

/* Undoes that for the nearest ghosts. The padding of the slab's own lines is left. */
PETSC_INTERN void SGSlabClearGhosts(const SGSlab *slab, void *array);

/* Copies an array between two sharings of one grid. Collective. */
PETSC_INTERN PetscErrorCode SGSlabMove(const SGSlab *from, const void *source, const SGSlab *to, void *target);
