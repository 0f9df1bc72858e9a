#include "form/coefficient.h"
#include "sys/check.h"
#include "sys/hash.h"

void SGRangeInitialize(SGRange *range)
{
  *range = (SGRange){.extreme = {PETSC_MAX_REAL, -PETSC_MAX_REAL}};
}

void SGRangeInclude(SGRange *range, PetscInt dim, PetscInt n, const PetscReal x[], const PetscScalar values[])
{
  uint64_t hash = 0, bits;

  for (PetscInt k = 0; k < n; k++) {
    memcpy(&bits, &values[k], sizeof bits);
    hash += SGHash(bits + range->values + (uint64_t)k);
    if (values[k] >= range->extreme[0] && values[k] <= range->extreme[1]) continue;
    for (int end = 0; end < 2; end++) {
      if (end ? values[k] <= range->extreme[1] : values[k] >= range->extreme[0]) continue;
      range->extreme[end] = values[k];
      memcpy(range->at[end], x + k * dim, dim * sizeof *x);
    }
  }
  range->fingerprint += hash;
  range->values += (uint64_t)n;
}

void SGFormatPoint(PetscInt dim, const PetscReal x[], char text[], size_t capacity)
{
  size_t used = 0;
  PetscInt p = 0;

  for (; p < dim && used + 32 < capacity; p++)
    used += snprintf(text + used, capacity - used, "%s%g", p ? ", " : "(", (double)x[p]);
  (void)snprintf(text + used, capacity - used, p < dim ? ", ...)" : ")");
}

PetscErrorCode SGCallFunction(DMSGFunction *f, void *ctx, PetscInt dim, PetscInt n, const PetscReal x[],
                              PetscScalar values[])
{
  char point[512];

  PetscFunctionBegin;
  PetscCall(f(dim, n, x, values, ctx));
  for (PetscInt k = 0; k < n; k++) {
    if (isfinite(values[k])) continue;
    SGFormatPoint(dim, x + (size_t)k * dim, point, sizeof point);
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_FP, "The function is %g at the point %s; make it finite on the whole box",
            (double)values[k], point);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCallFactor(DMSGFactorFunction *f, void *ctx, PetscInt term, PetscInt direction, PetscInt n,
                            const PetscReal x[], PetscScalar values[])
{
  PetscFunctionBegin;
  PetscCall(f(term, direction, n, x, values, ctx));
  for (PetscInt k = 0; k < n; k++)
    PetscCheck(isfinite(values[k]), PETSC_COMM_SELF, PETSC_ERR_FP,
               "Factor %" PetscInt_FMT " of term %" PetscInt_FMT
               " is %g at the point %g; make it finite on the whole box",
               direction, term, (double)values[k], (double)x[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCallUserFactor(void *context, PetscInt n, const PetscReal x[], PetscScalar values[])
{
  SGUserFactor *factor = context;

  PetscFunctionBegin;
  PetscCall(SGCallFactor(factor->f, factor->ctx, factor->index, factor->direction, n, x, values));
  SGRangeInclude(&factor->range, 1, n, x, values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckOperand(SGSpace space, PetscInt operand)
{
  PetscFunctionBegin;
  PetscCheck(operand < space->dim && operand >= DMSG_TRACE(space->dim - 1, 1), space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "Operand %" PetscInt_FMT " is out of range; use a direction from 0 to %" PetscInt_FMT
             ", DMSG_VALUE, DMSG_GRADIENT or DMSG_TRACE()",
             operand, space->dim - 1);
  const PetscInt p = SGTraceDirection(operand);
  PetscCheck(p < 0 || space->axis[p]->interval.side[0] != SG_SIDE_NONE, space->comm, PETSC_ERR_ARG_INCOMP,
             "Direction %" PetscInt_FMT " is the whole line or a random parameter, which has no sides, so it takes no "
             "trace; use a polynomial axis there",
             p);
  PetscCheck(
      p < 0 || space->axis[p]->interval.side[SGTraceEnd(operand)] == SG_SIDE_NATURAL, space->comm, PETSC_ERR_ARG_INCOMP,
      "The %s side of direction %" PetscInt_FMT " is not a Neumann side, so it takes no trace; see DMSGSetSides()",
      SGTraceEnd(operand) ? "upper" : "lower", p);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckPair(SGSpace space, PetscInt test, PetscInt trial)
{
  const PetscInt placing = SGPlacingOperand(test, trial);

  PetscFunctionBegin;
  PetscCheck(test == trial || placing >= DMSG_VALUE || (placing != DMSG_GRADIENT && PetscMax(test, trial) >= 0),
             space->comm, PETSC_ERR_ARG_INCOMP,
             "A gradient or a trace is paired with something else; pass the same for the test and the trial "
             "function, or pair a trace with a derivative");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckMeshOperand(SGSpace space, PetscInt operand)
{
  const PetscInt p = operand >= 0 ? operand : operand >= DMSG_TRACE(space->dim - 1, 1) ? SGTraceDirection(operand) : -1;

  PetscFunctionBegin;
  PetscCheck(!space->hasCoordinates, space->comm, PETSC_ERR_SUP,
             "This needs a DMSG with a mesh; call DMSGSetAxisMatrices(), or use the functions that take coordinates");
  PetscCheck(
      operand != DMSG_GRADIENT && (p < 0 || p >= space->dim || !SGTakesMatrices(space->axis[p]->kind)), space->comm,
      PETSC_ERR_ARG_INCOMP,
      "A mesh has no coordinates for a gradient, a derivative or a trace; assemble those into its own factor, and "
      "name only the other directions, one at a time");
  PetscCall(SGCheckOperand(space, operand));
  SGCheckSame(operand);
  PetscFunctionReturn(PETSC_SUCCESS);
}
