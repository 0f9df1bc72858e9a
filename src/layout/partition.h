/* Who holds which unknowns. No MPI: any rank can work out any other's share, for any number of ranks.

   The directions are split into up to three groups of neighbours. Fixing the levels and indices outside a group
   leaves a fibre, a small sparse grid that holds whole poles in each of the group's directions. Fibres with the same
   outside levels form a stack. Each group lines its fibres up, stack by stack, and cuts the line into one run per rank.

   Within a block, direction 0 varies fastest. Group 0 has the first directions, so a run of its fibres is a run of
   the block. Its runs are the parts of a distributed Vec, and an unknown's place there is its "home".

   A rank stores its run in two halves: first the blocks whose size is a multiple of a cache line, which so keep each
   other aligned, and then the others, which are called odd. */
#pragma once

#include "levels/levelset.h"

enum { SG_MAX_GROUPS = 3 };

typedef struct {
  PetscInt begin, end; /* directions */
  PetscInt stacks;
  PetscInt *stackStart;                  /* per stack and one more: its position in the line, in unknowns */
  PetscInt *fibreSize;                   /* per stack */
  PetscInt *stack;                       /* per block */
  PetscInt *offsetInFibre;               /* per block, among those of its half */
  PetscInt *cut;                         /* per rank and one more: its position in the line */
  PetscInt *oddStart, *oddSize, *oddCut; /* what the odd blocks make up of stackStart, fibreSize and cut */
} SGGroup;

typedef struct _n_SGPartition *SGPartition;
struct _n_SGPartition {
  SGLevelSet set;
  SGExtent *extent;     /* per direction */
  PetscInt *coarsest;   /* coarsest[p]: the product of size[1] over the directions before p */
  PetscInt *blockStart; /* per block and one more: its position in the natural order, block after block */
  PetscInt *homeOrder;  /* the blocks by their stack in group 0, and then as they lie in a fibre */
  PetscBool plain;      /* see SGPartitionCreate() */
  PetscInt ranks, groups;
  SGGroup group[SG_MAX_GROUPS];
};

/* A rank's part of one block in one group. */
typedef struct {
  PetscInt firstFibre, fibres;
  PetscInt depth;  /* unknowns of the block in each fibre */
  PetscInt offset; /* in the rank's storage */
  PetscBool whole;
} SGShare;

/* The number of unknowns, without overflow. */
PETSC_INTERN double SGCountUnknowns(SGLevelSet set, const SGExtent extent[]);

/* Keeps a reference to the set and a copy of the extents. The number of unknowns must fit a PetscInt. A plain partition
   does not store odd blocks apart, and cuts stacks wherever the balance is best. Files in PETSc's native format are in
   its order, so that must never change. */
PETSC_INTERN PetscErrorCode SGPartitionCreate(SGLevelSet set, const SGExtent extent[], PetscInt ranks, PetscBool plain,
                                              SGPartition *partition);
PETSC_INTERN PetscErrorCode SGPartitionDestroy(SGPartition *partition);

/* True if every block is at home on one rank. */
PETSC_INTERN PetscBool SGPartitionKeepsBlocksWhole(SGPartition partition);

static inline PetscInt SGPartitionGroupOf(SGPartition partition, PetscInt direction)
{
  PetscInt g = 0;

  while (direction >= partition->group[g].end) g++;
  return g;
}

static inline PetscInt SGBlockSize(SGPartition partition, PetscInt block)
{
  return partition->blockStart[block + 1] - partition->blockStart[block];
}

static inline PetscBool SGBlockIsOdd(SGPartition partition, PetscInt block)
{
  return SGBlockSize(partition, block) % SG_MAX_LANES && !partition->plain ? PETSC_TRUE : PETSC_FALSE;
}

/* The most unknowns that a rank holds in any group, over the mean. */
PETSC_INTERN double SGPartitionImbalance(SGPartition partition);

/* The product of a block's sizes in directions begin to end - 1. */
PETSC_INTERN PetscInt SGPartitionSpan(SGPartition partition, PetscInt block, PetscInt begin, PetscInt end);
PETSC_INTERN SGShare SGPartitionShare(SGPartition partition, PetscInt group, PetscInt block, PetscInt rank);
PETSC_INTERN PetscInt SGPartitionFibreOwner(SGPartition partition, PetscInt group, PetscInt block, PetscInt fibre);

/* The share of group 0 that holds unknown "index" of a block, and its rank. */
PETSC_INTERN SGShare SGPartitionFindShare(SGPartition partition, PetscInt block, PetscInt index, PetscInt *rank);
/* Where a Vec keeps unknown "index" of a block, and how many unknowns from there on follow it in both orders. */
PETSC_INTERN PetscInt SGPartitionLocate(SGPartition partition, PetscInt block, PetscInt index, PetscInt *rank,
                                        PetscInt *offset);
