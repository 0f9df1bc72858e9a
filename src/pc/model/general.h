/* Separable terms that stand for a general one in a model. */
#pragma once

#include "form/term_list.h"

/* Appends them to the list, for a term that lives on the whole box. It raises *unseen to the spread of the ratios of
   the term's diffusion to theirs. Not collective. */
PETSC_INTERN PetscErrorCode SGFitGeneralTerm(SGSpace space, const SGScaledTerm *general, SGTermList *list,
                                             double *unseen);
