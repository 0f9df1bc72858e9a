/* The eigenvectors of an axis as dense matrices. */
#pragma once

#include "pc/fdm/kernels/dense.h"
#include "pc/fdm/sum/waves.h"

/* matrix[1] gets the mass-orthonormal eigenvectors as its columns and matrix[0] its transpose. They come from the
   waves, or from LAPACK if waves is NULL. The caller frees each matrix's panels. Collective. */
PETSC_INTERN PetscErrorCode SGEigenvectorsCreate(MPI_Comm comm, const SGBandPair *axis, const SGWaves *waves,
                                                 double eigenvalue[], SGDenseMatrix matrix[2]);
