/* The peers of stochastic Galerkin, which solve on the mesh at one value of the parameters after another. */
#pragma once

#include "support/mesh/modes.h"

/* The tolerance of the Krylov solves. The standard deviation is a twentieth of the mean, so this leaves the variance
   good to about 2e-5. */
#define SOLVER_TOLERANCE 1e-6
/* Smolyak's weights magnify the errors of the solves: with the tolerance above, collocation never meets the target. */
#define COLLOCATION_TOLERANCE 1e-7

typedef struct {
  const RandomDiffusion *problem;
  PetscBool refactor; /* at each point; else CG with the mean's factor, from the mean's solution */
  Mat K;
  KSP ksp;
  Vec start;
} Sampler;

PetscErrorCode SamplerCreate(const RandomDiffusion *problem, PetscBool refactor, Sampler *sampler);
PetscErrorCode SamplerDestroy(Sampler *sampler);

/* Smolyak's Gauss-Legendre rule on the level set of a DMSG, with each distinct point solved once. */
PetscErrorCode Collocate(Sampler *sampler, DM dm, PetscInt *points, Vec variance);

/* A randomly shifted lattice rule, with or without the tent transform. "points" is a power of 2. */
PetscErrorCode SampleLattice(Sampler *sampler, PetscInt points, PetscBool tent, PetscInt seed, Vec variance);
