/* What a sample of its lines tells of a matrix on a slab. */
#pragma once

#include "stencil/multigrid/storage/links.h"

/* Sums over the sampled nodes that have links. */
typedef struct {
  double nodes;
  double strength[3]; /* of the links along each axis, against those of the node's strongest axis */
  double jumps;       /* 1 for each axis along which one side is tied far more weakly than the other */
  double skew;        /* the links' differences from the transpose's, against the strongest axis */
} SGSurvey;

/* Adds this rank's nodes. Not collective. */
PETSC_INTERN void SGLinksSurvey(const SGLinks *A, SGSurvey *survey);
