/* The margin of a level set: the blocks that may join it and leave it downward closed, and what each would bring. */
#pragma once

#include "mat/operator/operator.h"

typedef struct {
  PetscInt parent, direction; /* the block is one level above its parent in that direction */
  double size, energy;
  double grade; /* energy per unknown, in whole powers of 2, so that rounding errors do not part equal blocks */
} SGCandidate;

typedef struct {
  PetscInt count;
  SGCandidate *candidate; /* by falling grade */
  double energy;          /* of the solution, in the model */
  double estimate;        /* of the relative error in the energy norm */
  PetscBool learnt;       /* some axis's decay was taken from the solution */
} SGMargin;

/* From the solution u of a problem that is near the model. It is a vector of the model's space or of a closure. The
   caller frees the candidates. Collective. */
PETSC_INTERN PetscErrorCode SGMarginCreate(const SGModel *model, Vec u, SGMargin *margin);
