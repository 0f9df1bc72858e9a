#include "form/mesh/coupling.h"

PetscErrorCode SGCouplingCreate(SGFields fields, PetscBool transpose, SGCoupling *coupling)
{
  PetscFunctionBegin;
  *coupling = (SGCoupling){.fields = fields, .transpose = transpose};
  PetscCall(PetscMalloc2(fields->count, &coupling->column, fields->count, &coupling->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCouplingDestroy(SGCoupling *coupling)
{
  return PetscFree2(coupling->column, coupling->value);
}

PetscErrorCode SGCouplingSetTerm(SGCoupling *coupling, const SGScaledTerm *t, PetscBool mean)
{
  PetscFunctionBegin;
  coupling->scale = t->scale;
  coupling->factors = 0;
  for (PetscInt p = 1; p < t->term->dim; p++) {
    const SGFactor factor = t->term->value[p];

    if (factor->isMass) continue;
    if ((mean && factor->axis->random) || factor->axis->reached == 1) coupling->scale *= factor->coarsest;
    else {
      PetscCall(SGFactorMakeDense(factor));
      coupling->direction[coupling->factors] = p;
      coupling->factor[coupling->factors++] = factor;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chooses the column's function for factor k and the later ones, in which the key has function 0 so far. The set is
   downward closed, so a key that it lacks leads to nothing. */
static void Extend(SGCoupling *coupling, const PetscInt row[], PetscInt k, uint64_t key, double value)
{
  const PetscInt field = SGFieldsFind(coupling->fields, key);

  if (field < 0) return;
  if (k >= coupling->factors) {
    coupling->column[coupling->count] = field;
    coupling->value[coupling->count++] = value;
    return;
  }
  const SGFactor factor = coupling->factor[k];
  const PetscInt n = factor->axis->reached;
  for (PetscInt j = 0; j < n; j++) {
    const double entry = factor->dense[coupling->transpose ? j * n + row[k] : row[k] * n + j];

    if (entry != 0) Extend(coupling, row, k + 1, key + SGFunctionKey(coupling->direction[k], j), value * entry);
  }
}

void SGCouplingFindRow(SGCoupling *coupling, PetscInt field)
{
  const SGFields fields = coupling->fields;
  const SGAxisFunction *f = fields->function + fields->start[field], *end = fields->function + fields->start[field + 1];
  uint64_t key = fields->field[field].key;
  PetscInt row[SG_MAX_DIM];

  for (PetscInt k = 0; k < coupling->factors; k++) {
    while (f < end && f->direction < coupling->direction[k]) f++;
    row[k] = f < end && f->direction == coupling->direction[k] ? f->function : 0;
    key -= SGFunctionKey(coupling->direction[k], row[k]);
  }
  coupling->count = 0;
  if (coupling->scale != 0) Extend(coupling, row, 0, key, coupling->scale);
}
