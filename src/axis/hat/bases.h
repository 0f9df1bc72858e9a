/* Changes of basis on an interval. The context of each kernel is its SGInterval; each needs two lengths of scratch. */
#pragma once

#include "axis/hat/interval.h"
#include <petscmacros.h>

/* On poles of increments. */
PETSC_INTERN SGKernel SGPrewaveletToHierarchical, SGPrewaveletToHierarchicalTranspose;
PETSC_INTERN SGKernel SGHierarchicalToPrewavelet, SGHierarchicalToPrewaveletTranspose;
PETSC_INTERN SGKernel SGValuesToHierarchical, SGHierarchicalToValues;

/* On poles of the generating system. The first leaves each surplus at its own node and junk at the others; the second
   reads only those nodes. */
PETSC_INTERN SGKernel SGGenSysToHierarchical, SGGenSysToHierarchicalTranspose;
