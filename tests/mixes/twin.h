/* One direction's spaces, built from the manual's description alone, with a quadrature of their own. */
#pragma once

#include "../support/test.h"

typedef struct {
  DMSGAxisType type;
  DMSGSideType side[2];
  DMSGGrading grading;
  PetscInt growth; /* 0 for the type's own */
  PetscReal lower, upper, centre, width;
  PetscBool hasBreakpoint, gradedBreakpoint;
  PetscReal breakpoint;
  PetscBool freed[2]; /* the sides that the closure frees */
} Direction;

/* A seeded function of a level, in which every function of that level has a part. On level 0 it is 1 or, on a hermite
   axis, the first function: what a load has in place of a trial function. */
typedef struct {
  PetscInt level, seed;
  PetscBool inClosure;
} Member;

PetscBool IsOnLine(const Direction *direction);
PetscInt CountFunctions(const Direction *direction, PetscInt level);
PetscReal MemberValue(const Direction *direction, Member member, PetscReal x);

/* Linear or, on a fourier axis, one wave. It jumps at the breakpoint. */
PetscReal Coefficient(const Direction *direction, PetscReal x);

typedef struct {
  PetscReal value, size; /* an integral, and the one of the absolute value */
} Integral;

/* Of two members or their derivatives, with or without the coefficient, in the axis's measure; or, unless "end" is
   negative, their product at that end. */
Integral IntegratePair(const Direction *direction, const Member member[2], const PetscBool derivative[2], PetscInt end,
                       PetscBool variable);
