/* A DMSG's vector as a plain Vec, for the viewers that PETSc itself serves. Its entries go in the natural order, or for
   the native format in that of the plain partition. How a rank stores them may change; neither of these does. */
#include "dm/sgimpl.h"
#include "sys/storage.h"
#include <petsc/private/vecimpl.h>

static PetscErrorCode CreateNativeExchange(SGLayout layout, PetscInt *localSize, SGExchange *exchange)
{
  SGPartition plain;
  SGPiece *wanted;
  PetscInt count = 0;

  PetscFunctionBegin;
  PetscCall(SGPartitionCreate(layout->partition->set, layout->partition->extent, layout->partition->ranks, PETSC_TRUE,
                              &plain));
  PetscCall(PetscMalloc1(layout->set->blocks, &wanted));
  for (PetscInt b = 0; b < layout->set->blocks; b++) {
    const SGShare share = SGPartitionShare(plain, 0, b, layout->rank);

    if (share.fibres) wanted[count++] = SGSharePiece(b, share);
  }
  *localSize = plain->group[0].cut[layout->rank + 1] - plain->group[0].cut[layout->rank];
  PetscCall(SGLayoutCreateExchange(layout, count, wanted, exchange));
  PetscCall(PetscFree(wanted));
  PetscCall(SGPartitionDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(SGExchange exchange, Vec vector, Vec plain, PetscViewer viewer, PetscBool writing)
{
  PetscScalar *entries;

  PetscFunctionBegin;
  if (!writing) PetscCall(VecLoad(plain, viewer));
  PetscCall(VecGetArray(plain, &entries));
  PetscCall(SGExchangeWithVector(exchange, writing ? SG_FETCH : SG_RETURN, vector, entries));
  PetscCall(VecRestoreArray(plain, &entries));
  if (writing) PetscCall(plain->ops->view(plain, viewer)); /* VecView() has printed the heading already */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGTransferPlainVector(Vec vector, PetscViewer viewer, PetscBool writing, PetscBool native)
{
  SGDiscretisation on;
  SGExchange exchange;
  const char *name;
  Vec plain;
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(vector, &dm));
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  SGCheckVector(on.layout, vector);
  PetscInt size = on.layout->localSize;
  if (native) PetscCall(CreateNativeExchange(on.layout, &size, &exchange));
  else PetscCall(SGLayoutCreateNaturalExchange(on.layout, vector->map->rstart, size, &exchange));
  PetscCall(SGCreateAlignedVector(on.layout->comm, size, on.layout->globalSize, &plain));
  PetscCall(PetscObjectGetName((PetscObject)vector, &name));
  PetscCall(PetscObjectSetName((PetscObject)plain, name));
  const PetscErrorCode code = Transfer(exchange, vector, plain, viewer, writing);
  PetscCall(VecDestroy(&plain));
  PetscCall(SGExchangeDestroy(&exchange));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VecViewNative_SG(Vec vector, PetscViewer viewer)
{
  return SGTransferPlainVector(vector, viewer, PETSC_TRUE, PETSC_TRUE);
}

PetscErrorCode VecLoadNative_SG(Vec vector, PetscViewer viewer)
{
  return SGTransferPlainVector(vector, viewer, PETSC_FALSE, PETSC_TRUE);
}
