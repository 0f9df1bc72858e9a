/* The plain values in which axes, their kernels and their clients speak. */
#pragma once

#include <petscsystypes.h>

/* What the numbers of a block mean. An axis that lacks one of these serves it with the nearest that it has. */
typedef enum {
  SG_PREWAVELET,   /* what each level adds, L2-orthogonal to the other levels; products work in it */
  SG_GENSYS,       /* the generating system: all the functions of each level */
  SG_HIERARCHICAL, /* what each level adds, as a subset of the generating system; changes of basis pass through it */
  SG_SURPLUSES,    /* what each level adds, vanishing at the other grid points up to it; for hats, the same */
  SG_VALUES,       /* the values at the grid points that each level adds */
  SG_BASES
} SGBasis;

/* The whole line and a random parameter have no sides. */
typedef enum { SG_SIDE_DIRICHLET, SG_SIDE_NATURAL, SG_SIDE_PERIODIC, SG_SIDE_NONE } SGSide;

typedef struct {
  SGSide side[2];
  double lower, length;
} SGInterval;

/* What an integral takes of a function in one direction. An end puts the whole integral at that point. */
typedef enum { SG_TAKE_VALUE, SG_TAKE_DERIVATIVE, SG_TAKE_LOWER_END, SG_TAKE_UPPER_END } SGTake;

/* The first step of the fused product knows that v is a multiple of u, and does not read it. The last need not write
   u. */
typedef enum { SG_STEP_MIDDLE, SG_STEP_FIRST, SG_STEP_LAST } SGStepKind;

/* Functions are evaluated at this many points at a time: whole vectors of any width, and few enough to stay in L1. */
enum { SG_POINT_CHUNK = 64 };

/* For each point of a chunk, one function of a level that may not vanish there, and its value. */
typedef struct {
  PetscInt index[SG_POINT_CHUNK];
  double value[SG_POINT_CHUNK];
} SGCover;
