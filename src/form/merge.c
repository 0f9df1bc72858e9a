#include "form/merge.h"

/* The direction in which two products can be added, or -1. */
static PetscInt FindDifference(const SGScaledTerm *s, const SGScaledTerm *t)
{
  const SGFactor *a = s->term->value, *b = t->term->value;
  PetscInt direction = -1, differences = 0;

  if (s->term->slope || t->term->slope || SGFormOf(s) != SGFormOf(t)) return -1;
  for (PetscInt p = 0; p < s->term->dim; p++)
    if (!a[p] != !b[p] || (a[p] && a[p]->isMass != b[p]->isMass)) return -1;
  for (PetscInt p = 0; p < s->term->dim && differences < 2; p++) {
    if (!SGFactorsEqual(a[p], b[p])) differences++, direction = p;
    else if (!differences && a[p] && a[p]->bytes && !a[p]->isMass) direction = p;
  }
  return differences < 2 && direction >= 0 && a[direction]->bytes ? direction : -1;
}

static PetscErrorCode AddInDirection(SGSpace space, PetscInt p, const SGScaledTerm *t, SGScaledTerm *to)
{
  SGFactor sum = NULL;
  SGTerm term;

  PetscFunctionBegin;
  PetscCall(SGFactorAdd(space->axis[p], space->set->top[p], to->scale, to->term->value[p], PETSC_FALSE, &sum));
  PetscCall(SGFactorAdd(space->axis[p], space->set->top[p], t->scale, t->term->value[p], PETSC_FALSE, &sum));
  PetscCall(SGTermCreateFromFactors(space->dim, to->term->value, &term));
  PetscCall(SGFactorDestroy(&term->value[p]));
  term->value[p] = sum;
  PetscCall(SGTermDestroy(&to->term));
  *to = (SGScaledTerm){term, 1, to->form};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListMerge(SGSpace space, const SGTermList *list, SGTermList *merged)
{
  PetscFunctionBegin;
  *merged = (SGTermList){0};
  PetscCall(PetscMalloc1(list->count, &merged->term));
  SGForEachTerm (t, list) {
    PetscInt k = space->orthonormal ? merged->count : 0, direction = -1;

    if (!t->term->value) continue;
    while (k < merged->count && (direction = FindDifference(&merged->term[k], t)) < 0) k++;
    if (direction >= 0) PetscCall(AddInDirection(space, direction, t, &merged->term[k]));
    else {
      merged->term[merged->count++] = *t;
      t->term->references++;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
