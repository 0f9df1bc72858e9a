/* What the methods of PCSG_PREWAVELET share. Each maps prewavelet loads to prewavelet coefficients. */
#pragma once

#include "pc/prewavelet/boxes.h"
#include "pc/prewavelet/pointwise/pointwise.h"
#include "pc/prewavelet/shared.h"
#include "mat/operator/operator.h"
#include "sweep/sweep.h"
#include "space/table.h"

#include <petsc/private/pcimpl.h>

typedef struct {
  PCSGPrewaveletType type;
  PCSGPrewaveletType used; /* differs from type after a fallback */
  PetscBool alongPoles;    /* it is sgs on the orthonormal axes, inside type mass on the others */
  SGModel model;
  double foreign;                /* the part of the model's reaction that is there for another matrix */
  Vec inverse;                   /* of the method's diagonal */
  Vec scaling;                   /* on both sides of the method, for variable coefficients; or NULL */
  SGSweep *analyse, *synthesise; /* type mass: each direction's block solve */
  void **storage;                /* of those */
  PetscInt directions;
  SGPointwise pointwise;
  SGSineBasis sine[SG_SINE_KINDS];
  void *sineStorage[SG_SINE_KINDS]; /* NULL for a kind that no direction has */
  SGBoxes boxes;
  SGSharedBlocks shared;
  SGSineDirection direction[SG_MAX_DIM];
} PC_SGPrewavelet;

/* Each set-up fills the diagonal, which the caller inverts. In an application x may be loads. */
PETSC_INTERN PetscErrorCode SGMassScalingSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[]);
PETSC_INTERN PetscErrorCode SGMassScalingApply(const PC_SGPrewavelet *pw, PetscBool transpose,
                                               const PetscScalar inverse[], const PetscScalar loads[], PetscScalar x[]);
PETSC_INTERN PetscErrorCode SGMassScalingDestroy(PC_SGPrewavelet *pw);
PETSC_INTERN PetscErrorCode SGGaussSeidelSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[]);
PETSC_INTERN PetscErrorCode SGGaussSeidelApply(const PC_SGPrewavelet *pw, const PetscScalar inverse[],
                                               const PetscScalar loads[], PetscScalar x[]);

/* Adds a multiple of the identity to a diagonal: for each sine mode under type sgs, and else for each prewavelet.
   Overwrites the table. */
PETSC_INTERN PetscErrorCode SGAddShift(const PC_SGPrewavelet *pw, PetscReal shift, SGTable *table,
                                       PetscScalar diagonal[]);
