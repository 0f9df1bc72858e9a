/* The random coefficient a = 1 + sum_m a_m(x) y_m, with independent y_m uniform on [-1, 1], and
   a_m = 0.547 m^-2 cos(2 pi b1 x1) cos(2 pi b2 x2), where the pairs (b1, b2) are listed by their sum.
   Eigel, Gittelson, Schwab and Zander, Adaptive stochastic Galerkin FEM, Comput. Methods Appl. Mech. Eng. 270, 2014. */
#pragma once

#include "domain.h"

enum { MOST_MODES = 255 };

typedef struct {
  PetscInt modes;
  Mat stiffness[MOST_MODES + 1]; /* of 1, and of each a_m */
  Vec load;                      /* of f = 1 */
} RandomDiffusion;

/* On the square of so many cells or, with 0, on the domain's mesh, scaled to fit the unit square. */
PetscErrorCode RandomDiffusionCreate(const Domain *domain, PetscInt cells, PetscInt modes, RandomDiffusion *problem);
PetscErrorCode RandomDiffusionDestroy(RandomDiffusion *problem);

/* The bound on a_m. */
static inline PetscReal ModeAmplitude(PetscInt m)
{
  return 0.547 / (PetscReal)(m * m);
}
