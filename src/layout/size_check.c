#include "layout/size_check.h"
#include "layout/partition.h"
#include "sys/memory.h"

/* A solve with CG holds eight vectors. Every rank also holds the description of each block, and buffers for the
   longest pole. */
static const double bytesPerUnknown = 8 * sizeof(PetscScalar), bytesPerBlock = 40 * sizeof(PetscInt);
static const double bytesPerPoleRow = 4 * SG_MAX_LANES * sizeof(PetscScalar);

PetscErrorCode SGSpaceSizeBegin(MPI_Comm comm, SGSpaceSize *counted)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  *counted = (SGSpaceSize){.ranks = ranks};
  PetscCall(SGMemoryPerRank(comm, &counted->availableBytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SGSpaceSizeFits(const SGSpaceSize *counted)
{
  const double bytes = bytesPerUnknown * counted->unknowns / counted->ranks + bytesPerBlock * counted->blocks +
                       bytesPerPoleRow * 2 * counted->longestLevel;

  return counted->unknowns < (double)PETSC_MAX_INT && bytes <= counted->availableBytes ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SGSpaceSizeCheck(MPI_Comm comm, const SGSpaceSize *counted)
{
  PetscFunctionBegin;
  PetscCheck(counted->unknowns < (double)PETSC_MAX_INT, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The space has at least %.3g unknowns, too many for PetscInt; lower the level or the dimension, or use a "
             "PETSc with 64-bit indices",
             counted->unknowns);
  PetscCheck(SGSpaceSizeFits(counted), comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The space has at least %.3g unknowns, too many for the %.3g GB of memory that each rank has; lower the "
             "level or the dimension, or use more nodes",
             counted->unknowns, counted->availableBytes / 1e9);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetCheckSize(MPI_Comm comm, SGLevelSet set, const SGExtent extent[])
{
  SGSpaceSize counted;

  PetscFunctionBegin;
  PetscCall(SGSpaceSizeBegin(comm, &counted));
  for (PetscInt p = 0; p < set->dim; p++) {
    PetscCheck(set->top[p] <= extent[p].levels, comm, PETSC_ERR_ARG_OUTOFRANGE,
               "The level set reaches level %" PetscInt_FMT " in direction %" PetscInt_FMT
               ", which has only %" PetscInt_FMT "; remove the higher levels",
               set->top[p], p, extent[p].levels);
    counted.longestLevel = fmax(counted.longestLevel, (double)extent[p].size[set->top[p]]);
  }
  counted.unknowns = SGCountUnknowns(set, extent);
  counted.blocks = (double)set->blocks;
  PetscCall(SGSpaceSizeCheck(comm, &counted));
  PetscFunctionReturn(PETSC_SUCCESS);
}
