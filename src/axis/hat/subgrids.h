/* Between prewavelets and the full grids that they span, on poles of the generating system. The context of each kernel
   is its SGInterval; each needs two lengths of scratch. */
#pragma once

#include "axis/hat/interval.h"
#include <petscmacros.h>

/* From a prewavelet coefficient at each odd node to, on each level, the nodal values of the prewavelets up to it. */
PETSC_INTERN SGKernel SGPrewaveletsToSubgrids;

/* Its transpose, which leaves junk at the even nodes. */
PETSC_INTERN SGKernel SGPrewaveletsToSubgridsTranspose;
