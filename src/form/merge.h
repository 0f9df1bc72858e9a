/* Fewer products for the same form: A x B + A x C = A x (B + C). */
#pragma once

#include "form/term_list.h"

/* The separable terms of a list, with those summed that have factors in the same directions and differ in at most one,
   where that one's axis can compare them. The caller destroys the result, which serves only to be multiplied by. Not
   collective. */
PETSC_INTERN PetscErrorCode SGTermListMerge(SGSpace space, const SGTermList *list, SGTermList *merged);
