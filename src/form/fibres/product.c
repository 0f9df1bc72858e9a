#include "form/fibres/product.h"
#include "simd/stream.h"
#include "sys/events.h"

/* Batch by batch, so that the arrays come from memory once, and not once for each operator. */
static PetscErrorCode MultiplyAdd(SGLayout layout, PetscInt count, const SGFibreOperator op[], const PetscScalar x[],
                                  PetscScalar y[])
{
  PetscScalar *scratch;
  double flops = 0;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(SG_Sweep, 0, 0, 0, 0));
  PetscCall(SGLayoutBorrow(layout, SGFibreScratch(layout->fibres->mostRows), &scratch));
  for (PetscInt batch = 0; batch < layout->fibres->batches; batch++) {
    for (PetscInt k = 0; k < count; k++) {
      for (PetscInt s = 0; s < op[k].fibres->sets; s++) {
        const SGFibreSet *set = &op[k].fibres->set[s];
        const SGFibreJob job = {op[k].common ? op[k].common : op[k].matrix[s],
                                0,
                                set->rows,
                                set,
                                set->batchStart[batch],
                                set->batchStart[batch + 1]};

        if (job.firstBundle < job.endBundle) flops += SGFibreMultiplyAdd(&job, x, y, scratch);
      }
    }
  }
  PetscCall(SGLayoutGiveBack(layout, &scratch));
  PetscCall(PetscLogFlops(flops));
  PetscCall(PetscLogEventEnd(SG_Sweep, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFibreOperatorsApply(SGLayout layout, const PetscScalar diagonal[], PetscInt count,
                                     const SGFibreOperator op[], const PetscScalar x[], PetscScalar y[])
{
  const PetscInt n = layout->localSize, extended = count ? layout->fibres->extendedSize : n;
  PetscScalar *in = NULL, *out = y;
  SGExchange exchange = NULL;
  SGTransfer transfer;

  PetscFunctionBegin;
  if (count) PetscCall(SGFibreExchange(layout, PETSC_FALSE, &exchange));
  if (exchange) {
    PetscCall(SGLayoutBorrow(layout, extended, &in));
    PetscCall(SGLayoutBorrow(layout, extended, &out));
    PetscCall(PetscArraycpy(in, x, n));
    PetscCall(SGExchangeBegin(exchange, 0, SG_FETCH, in, in, &transfer));
  }
  if (diagonal) SGMultiplyInto(n, diagonal, x, out);
  PetscCall(PetscArrayzero(out + (diagonal ? n : 0), extended - (diagonal ? n : 0)));
  if (exchange) PetscCall(SGExchangeEnd(&transfer));
  if (count) PetscCall(MultiplyAdd(layout, count, op, exchange ? in : x, out));
  if (exchange) {
    PetscCall(SGLayoutExchange(exchange, SG_ADD, out, out));
    PetscCall(PetscArraycpy(y, out, n));
    PetscCall(SGLayoutGiveBack(layout, &in));
    PetscCall(SGLayoutGiveBack(layout, &out));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
