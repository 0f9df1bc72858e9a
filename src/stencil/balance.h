/* Finds the row scaling w for which a matrix divided by w is symmetric, one line at a time. */
#pragma once

#include "simd/tile.h"
#include <petscmacros.h>

/* Array 0 holds a(i, i + 1). Array 1 goes from a(i, i - 1) to w(i) / w(i - 1), which is 1 where a link is missing. */
PETSC_INTERN SGKernel SGLinkRatios;

/* Array 0 holds those ratios. Array 1 is w, which is extended from the middle row to the whole pole. */
PETSC_INTERN SGKernel SGChainRatios;
