#include "form/term_list.h"
#include "simd/stream.h"
#include "space/table.h"
#include "sys/hash.h"

static PetscBool AreAlike(SGTerm a, SGTerm b)
{
  if (a == b) return PETSC_TRUE;
  if (a->sample || b->sample || a->fromFactors != b->fromFactors) return PETSC_FALSE;
  if (a->fromFactors) return (PetscBool)!memcmp(a->value, b->value, (size_t)a->dim * sizeof(SGFactor));
  return (PetscBool)((a->test == b->test && a->trial == b->trial) ||
                     (a->symmetric && a->test == b->trial && a->trial == b->test));
}

PetscErrorCode SGTermListAppend(SGTermList *list, SGTerm term, PetscScalar scale, MatSGForm form)
{
  PetscInt k = 0;

  PetscFunctionBegin;
  while (k < list->count && !(list->term[k].form == form && AreAlike(list->term[k].term, term))) k++;
  if (k == list->count) {
    PetscCall(PetscRealloc((size_t)++list->count * sizeof *list->term, &list->term));
    list->term[k] = (SGScaledTerm){term, 0, form};
    term->references++;
  }
  list->term[k].scale += scale;
  if (list->term[k].scale == 0) {
    PetscCall(SGTermDestroy(&list->term[k].term));
    list->term[k] = list->term[--list->count];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListAppendFactors(SGTermList *list, PetscInt dim, const SGFactor factor[], PetscScalar scale)
{
  SGTerm term;

  PetscFunctionBegin;
  PetscCall(SGTermCreateFromFactors(dim, factor, &term));
  PetscCall(SGTermListAppend(list, term, scale, MATSG_FORM_GALERKIN));
  PetscCall(SGTermDestroy(&term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListCombine(PetscScalar a, const SGTermList *x, PetscScalar b, SGTermList *y)
{
  PetscFunctionBegin;
  if (x == y) b += a;
  for (PetscInt k = 0; k < y->count; k++) y->term[k].scale *= b;
  if (b == 0) PetscCall(SGTermListDestroy(y));
  if (x == y || a == 0) PetscFunctionReturn(PETSC_SUCCESS);
  SGForEachTerm (t, x) PetscCall(SGTermListAppend(y, t->term, a * t->scale, t->form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListDestroy(SGTermList *list)
{
  PetscFunctionBegin;
  while (list->count) PetscCall(SGTermDestroy(&list->term[--list->count].term));
  PetscCall(PetscFree(list->term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hash of the terms, or of their transposes, that does not depend on their order. */
static uint64_t Signature(const SGTermList *list, PetscBool transpose)
{
  uint64_t sum = 0, bits;

  SGForEachTerm (t, list) {
    const PetscInt operand[] = {t->term->test, t->term->trial};

    memcpy(&bits, &t->scale, sizeof bits);
    bits = SGHash(SGHash(bits) + t->term->range.fingerprint) + (uint64_t)SGFormOf(t);
    if (!t->term->symmetric)
      sum += SGHash(SGHash(SGHash(bits) + (uint64_t)operand[transpose]) + (uint64_t)operand[!transpose]);
  }
  return sum;
}

PetscBool SGTermListIsSymmetric(const SGTermList *list)
{
  SGForEachTerm (t, list)
    if (t->term->fromFactors && !t->term->symmetric) return PETSC_FALSE;
  return (PetscBool)(Signature(list, PETSC_FALSE) == Signature(list, PETSC_TRUE));
}

/* Puts the mass matrix wherever there is no factor. */
static PetscErrorCode AppendWithMass(SGSpace space, const SGFactor given[], PetscScalar scale, SGTermList *products)
{
  SGFactor factor[SG_MAX_DIM] = {NULL};
  PetscErrorCode code = PETSC_SUCCESS;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim && !code; p++)
    if (!(factor[p] = SGFactorReference(given[p])))
      code = SGFactorCreateMass(space->axis[p], space->set->top[p], &factor[p]);
  if (!code) PetscCall(SGTermListAppendFactors(products, space->dim, factor, scale));
  for (PetscInt p = 0; p < space->dim; p++) PetscCall(SGFactorDestroy(&factor[p]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Robin terms join their direction's stiffness, so that the constant coefficients stay a Kronecker sum. */
static PetscErrorCode Expand(SGSpace space, const SGHelmholtz *constant, const SGTermList *list, SGTermList *products)
{
  SGFactor factor[SG_MAX_DIM] = {NULL};

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGDiffusion diffusion = SGHelmholtzDiffusion(space, constant, p);
    const PetscBool robin = (PetscBool)(diffusion.robin[0] != 0 || diffusion.robin[1] != 0);

    if (!robin && diffusion.alpha == 0) continue;
    if (robin) PetscCall(SGFactorCreateDiffusion(space->axis[p], diffusion, &factor[p]));
    else PetscCall(SGFactorCreateStiffness(space->axis[p], diffusion.top, &factor[p]));
    const PetscErrorCode code = AppendWithMass(space, factor, robin ? 1 : diffusion.alpha, products);
    PetscCall(SGFactorDestroy(&factor[p]));
    PetscCall(code);
  }
  if (constant->lambda != 0) PetscCall(AppendWithMass(space, factor, constant->lambda, products));
  SGForEachTerm (t, list) {
    for (PetscInt k = 0; k < SGTermProducts(t->term); k++) {
      for (PetscInt p = 0; p < space->dim; p++) factor[p] = SGTermFactor(t->term, k, p);
      PetscCall(AppendWithMass(space, factor, t->scale, products));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListExpand(SGSpace space, const SGHelmholtz *constant, const SGTermList *list,
                                SGTermList *products)
{
  PetscFunctionBegin;
  *products = (SGTermList){0};
  const PetscErrorCode code = Expand(space, constant, list, products);
  if (code) PetscCall(SGTermListDestroy(products));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Tabulate(SGSpace space, SGBasis basis, PetscInt p, SGFactor given, SGTable *table)
{
  SGFactor factor = SGFactorReference(given);

  PetscFunctionBegin;
  if (!factor) PetscCall(SGFactorCreateMass(space->axis[p], space->set->top[p], &factor));
  PetscCall(SGFactorDiagonal(factor, basis, space->set->top[p], table->level[p][1]));
  PetscCall(SGFactorDestroy(&factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTermListAddDiagonal(SGSpace space, const SGTermList *list, SGBasis basis, PetscScalar diagonal[])
{
  SGLayout layout;
  PetscScalar *product;
  SGTable table;

  PetscFunctionBegin;
  PetscCall(SGSpaceGetLayout(space, basis, &layout));
  PetscCall(SGTableCreate(layout, &table));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &product));
  SGForEachTerm (t, list) {
    for (PetscInt k = 0; k < SGTermProducts(t->term); k++) {
      for (PetscInt p = 0; p < layout->set->dim; p++)
        if (!k || SGTermFactor(t->term, k, p) != SGTermFactor(t->term, k - 1, p))
          PetscCall(Tabulate(space, basis, p, SGTermFactor(t->term, k, p), &table));
      PetscCall(SGTableExpand(layout, &table, SG_PRODUCT, t->scale, product));
      SGCombineInto(layout->localSize, 1, product, 1, diagonal);
    }
  }
  PetscCall(SGLayoutGiveBack(layout, &product));
  PetscCall(SGTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
