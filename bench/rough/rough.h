/* Cell-centred finite volumes for -div(k grad u) with rough coefficients. The lower side of axis 0 is Dirichlet, and
   the other sides are closed. */
#pragma once

#include <petscmat.h>
#include "sys/compat.h"

typedef struct {
  PetscInt dim, size[3], cells; /* axis 0 is the fastest; a 2D grid has size[2] = 1 */
  double *k, *kLast;            /* along the other axes and along the last; 0 in an inactive cell */
} Medium;

/* Every rank makes the whole medium. The dimension and sizes are set on entry. */
PetscErrorCode MediumCreate(const char name[], PetscInt seed, Medium *medium);

/* A cell's row: the diagonal, then the lower and the upper neighbour on each axis. Inactive cells get the identity. */
void MediumRow(const Medium *medium, PetscInt cell, double row[7]);

/* The column of such an entry. */
static inline PetscInt MediumNeighbour(const Medium *medium, PetscInt cell, PetscInt entry)
{
  const PetscInt stride = entry <= 2 ? 1 : entry <= 4 ? medium->size[0] : medium->size[0] * medium->size[1];

  return entry % 2 ? cell - stride : cell + stride;
}

typedef struct {
  double start, setUp, solve; /* seconds */
  PetscInt iterations;
} Timing;

/* hypre's CG with one cycle of "pfmg" or "smg", on one rank. */
PetscErrorCode SolveWithStruct(const Medium *medium, const char method[], double tolerance, Vec b, Vec x,
                               Timing *timing);

/* Wall time, or with -cpu_time this process's share of it. */
double Now(void);
