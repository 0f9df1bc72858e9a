/* A rank's unknowns as the boxes that Gauss-Seidel visits, each with the places of its ancestors. */
#pragma once

#include "axis/hat/sine/sine.h"
#include "layout/layout.h"

typedef struct {
  SGSineBox sine;
  PetscInt home;    /* offset in a Vec */
  PetscInt kept;    /* offset in the arrays of ancestors; not for the last stage */
  PetscBool shared; /* it is part of a block whose transform the ranks share */
} SGPlacedBox;

/* The arrays of ancestors hold the rank's own unknowns below the last stage, and then ghosts of those of other ranks.
 */
typedef struct {
  SGPlacedBox *box;
  /* Stage s has boxes start[2 s] to start[2 s + 2] - 1. From start[2 s + 1] on they need ghosts of stage s - 1. */
  PetscInt *start;
  SGSineSide *side;
  PetscInt *ancestor;
  PetscInt firstGhost, kept;   /* in those arrays: where the ghosts start, and where they end */
  PetscInt paddings, *padding; /* the vectors there that may be read, beyond a short ancestor, before they are set */
  SGExchange ghosts;           /* a phase for each stage */
  PetscBool swept;             /* some side is not a Dirichlet one, so sweeps make the transforms, and the boxes none */
  PetscInt largest;            /* size of a box */
  PetscInt top[SG_MAX_LANE_BITS]; /* for SGSineBasisInitialize() */
  double flops;                   /* of one application, roughly */
} SGBoxes;

/* Collective. */
PETSC_INTERN PetscErrorCode SGBoxesCreate(SGLayout layout, SGBoxes *boxes);
/* Does not use the layout, which may be gone. Accepts a zeroed struct. */
PETSC_INTERN PetscErrorCode SGBoxesDestroy(SGBoxes *boxes);
