/* An elliptic problem with a known solution. */
#pragma once

#include <petscsg.h>

typedef struct {
  const char *name;
  PetscInt dim;                                           /* the default */
  PetscBool anyDim;                                       /* or that one only */
  void *ctx;                                              /* of the functions below */
  DMSGMapFunction *map;                                   /* NULL on the unit cube */
  PetscErrorCode (*cutAxes)(DM dm);                       /* sets breakpoints, if it needs any */
  PetscErrorCode (*addTerms)(Mat A, void *ctx);           /* to the Laplacian, if there are any */
  DMSGFunction *solution, *source;                        /* u and f */
  PetscBool boundaryData;                                 /* u does not vanish on the boundary */
  PetscErrorCode (*productLoad)(DM dm, void *ctx, Vec b); /* if f is a sum of products */
  DMSGFunction *interior; /* if that load is the one of u less a lift: this difference */
} Problem;

extern const Problem helmholtz, oscillating, curved, mapped, bump, peak;

/* The product of sin(pi x_p). */
DMSGFunction Sines;
