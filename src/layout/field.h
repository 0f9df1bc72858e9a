/* An array of local unknowns that travels to wherever a sweep needs it. */
#pragma once

#include "layout/layout.h"

typedef struct {
  PetscScalar *home, *guests;
  PetscInt group;    /* whose fibres are complete on this rank; what is away as a guest is stale at home */
  PetscBool changed; /* since it left home */
  SGTransfer transfer;
} SGField;

/* Wraps the local part of a Vec, or any array of that size. Not collective. */
PETSC_INTERN PetscErrorCode SGFieldOpen(SGLayout layout, PetscScalar home[], SGField *field);
/* Brings the field home and ends the wrapping. Collective. */
PETSC_INTERN PetscErrorCode SGFieldClose(SGLayout layout, SGField *field);

/* A field on a borrowed, uninitialised array, and its end: nothing is sent home. Not collective. */
PETSC_INTERN PetscErrorCode SGFieldBorrow(SGLayout layout, SGField *field);
PETSC_INTERN PetscErrorCode SGFieldGiveBack(SGLayout layout, SGField *field);

/* Completes the fibres of a group on this rank; group 0 is home. Collective. */
PETSC_INTERN PetscErrorCode SGFieldMove(SGLayout layout, SGField *field, PetscInt group);
/* The same in two halves. Between them, batches without guests are ready. */
PETSC_INTERN PetscErrorCode SGFieldMoveBegin(SGLayout layout, SGField *field, PetscInt group);
PETSC_INTERN PetscErrorCode SGFieldMoveEnd(SGLayout layout, SGField *field, PetscInt group);
