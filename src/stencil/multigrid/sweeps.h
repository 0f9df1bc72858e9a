/* Residuals, and the incomplete factorisation M = (D + L) D^-1 (D + U). None of these is collective. */
#pragma once

#include "stencil/multigrid/storage/links.h"

/* r = b - A x, from x's nearest ghosts too. r may be b, and b may be NULL for zero. */
PETSC_INTERN void SGLinksResidual(const SGLinks *A, SGPlanes planes, const void *b, const void *x, void *r);

/* Factors the rows in some planes as if nothing lay beyond them, or beyond periodic sides. "factor" gets L and U; if it
   is A they are A's own links, and all fill is dropped. "pivot" gets the inverse of D, and is zero beyond the planes.

   Dropped fill is made up for on the diagonal: a positive entry in full, and a negative one by the share "safety". With
   a share of 1, M - A is positive semidefinite (Ajiz and Jennings), so M smooths any definite matrix. An M-matrix needs
   none. "work" is an array on the slab, and "lines" has room for SG_FACTOR_LINES of its lines. */
enum { SG_FACTOR_LINES = 4 };
PETSC_INTERN void SGLinksFactor(const SGLinks *A, SGPlanes planes, float safety, const SGLinks *factor, float pivot[],
                                float work[], float lines[]);

/* y = (D + L)^-1 b, once the earlier planes are done. y may be b, and its ghosts must be zero. */
PETSC_INTERN void SGSweepForward(const SGLinks *factor, const float pivot[], SGPlanes planes, const void *b, void *y);

/* y <- (D + U)^-1 D y, once the later planes are done. The result is also added to "total", unless that is NULL. */
PETSC_INTERN void SGSweepBackward(const SGLinks *factor, const float pivot[], SGPlanes planes, void *y, void *total);
