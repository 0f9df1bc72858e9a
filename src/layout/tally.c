#include "layout/tally.h"
#include "layout/partition.h"
#include "sys/memory.h"

/* A solve with CG holds eight vectors. Every rank also holds the description of each block, and buffers for the
   longest pole. */
static const double bytesPerUnknown = 8 * sizeof(PetscScalar), bytesPerBlock = 40 * sizeof(PetscInt);
static const double bytesPerPoleRow = 4 * sizeof(SGLanes);

PetscErrorCode SGTallyBegin(MPI_Comm comm, SGTally *tally)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  *tally = (SGTally){.ranks = ranks};
  PetscCall(SGMemoryPerRank(comm, &tally->availableBytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool FitsIndices(const SGTally *tally)
{
  return tally->unknowns < (double)PETSC_MAX_INT ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool SGTallyFits(const SGTally *tally)
{
  const double bytes = bytesPerUnknown * tally->unknowns / tally->ranks + bytesPerBlock * tally->blocks +
                       bytesPerPoleRow * 2 * tally->longestLevel;

  return FitsIndices(tally) && bytes <= tally->availableBytes ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SGTallyCheck(MPI_Comm comm, const SGTally *tally)
{
  PetscFunctionBegin;
  PetscCheck(FitsIndices(tally), comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The space has at least %.3g unknowns, too many for PetscInt; lower the level or the dimension, or use a "
             "PETSc with 64-bit indices",
             tally->unknowns);
  PetscCheck(SGTallyFits(tally), comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The space has at least %.3g unknowns, too many for the %.3g GB of memory that each rank has; lower the "
             "level or the dimension, or use more nodes",
             tally->unknowns, tally->availableBytes / 1e9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetCheckSize(MPI_Comm comm, SGLevelSet set, const SGExtent extent[])
{
  SGTally tally;

  PetscFunctionBegin;
  PetscCall(SGTallyBegin(comm, &tally));
  for (PetscInt p = 0; p < set->dim; p++) {
    PetscCheck(set->top[p] <= extent[p].levels, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "The level set reaches level %" PetscInt_FMT " in direction %" PetscInt_FMT
               ", which has only %" PetscInt_FMT "; remove the higher levels",
               set->top[p], p, extent[p].levels);
    tally.longestLevel = fmax(tally.longestLevel, (double)extent[p].size[set->top[p]]);
  }
  tally.unknowns = SGCountUnknowns(set, extent);
  tally.blocks = (double)set->blocks;
  PetscCall(SGTallyCheck(comm, &tally));
  PetscFunctionReturn(PETSC_SUCCESS);
}
