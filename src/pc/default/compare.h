/* Whether sgprewavelet or sgmodel will be faster. */
#pragma once

#include "pc/combi/choice.h"

enum { SG_REASON_SIZE = 256 };

/* For the sgoperator of a PC, on interval axes. The choice comes with an infinite time, and keeps that unless sgmodel
   is to be taken. Collective. */
PETSC_INTERN PetscErrorCode SGCompareTypes(PC pc, const Mat_SGOperator *op, char why[SG_REASON_SIZE],
                                           SGModelChoice *combi);
