/* A seeded mix of axes on a level set, seeded functions on it, and their forms by the twin. */
#pragma once

#include "../support/levels.h"
#include "twin.h"

enum { MOST_DIM = 3, MOST_LEVELS = 16 };

typedef struct {
  LevelList list;
  Direction direction[MOST_DIM];
  DMSGBasis basis;
  PetscReal shear; /* the map adds this times the last coordinate to the first, and then doubles that; 0 for no map */
} Mix;

/* A seeded function of the space or of one of its full grids; a load is the product of members of level 0. */
typedef struct {
  const Mix *mix;
  PetscInt seed, grid; /* a block, or -1 for the whole space */
  PetscBool inClosure, isLoad;
} Function;

Mix RandomMix(PetscInt seed);
PetscErrorCode CreateDM(const Mix *mix, DM *dm);

/* The context of these is a Function. The first is that function, and the second the coefficient, times the function if
   that is a load. The third has the second's factors. */
DMSGFunction EvaluateFunction, EvaluateCoefficient;
DMSGFactorFunction EvaluateFactor;

/* The term's integral of v and u, with or without the coefficient. */
Integral AssembleForm(PetscInt test, PetscInt trial, PetscBool variable, const Function *v, const Function *u);
