/* The user's coefficients and operands, and what is seen of them. Nothing here is collective. */
#pragma once

#include "space/space.h"
#include <petscsgoperator.h>

/* A general function, a sum of products, or with neither the constant 1. */
typedef struct {
  DMSGFunction *function;
  DMSGFactorFunction *factor;
  PetscInt terms;
  void *ctx;
} SGCoefficient;

/* What has been seen of a coefficient. */
typedef struct {
  PetscReal extreme[2];         /* the least and the greatest value */
  PetscReal at[2][SG_MAX_DIM];  /* where, on the domain */
  uint64_t fingerprint, values; /* a hash of the values, and their number */
} SGRange;

PETSC_INTERN void SGRangeInitialize(SGRange *range);
PETSC_INTERN void SGRangeInclude(SGRange *range, PetscInt dim, PetscInt n, const PetscReal x[],
                                 const PetscScalar values[]);

/* The point below which a share t of the direction lies. On the whole line that is a share of the normal law with the
   axis's centre and width, by Tukey's approximation. */
static inline PetscReal SGQuantile(SGAxis axis, double t)
{
  if (!axis->unbounded) return axis->interval.lower + t * axis->interval.length;
  return axis->settings.centre + axis->settings.width * 4.91 * (pow(t, 0.14) - pow(1 - t, 0.14));
}

/* Writes "(x0, x1, ...)", cut short if it does not fit. */
PETSC_INTERN void SGFormatPoint(PetscInt dim, const PetscReal x[], char text[], size_t capacity);

/* These call a function or a factor, and fail with the point if a result is not finite. */
PETSC_INTERN PetscErrorCode SGCallFunction(DMSGFunction *f, void *ctx, PetscInt dim, PetscInt n, const PetscReal x[],
                                           PetscScalar values[]);
PETSC_INTERN PetscErrorCode SGCallFactor(DMSGFactorFunction *f, void *ctx, PetscInt term, PetscInt direction,
                                         PetscInt n, const PetscReal x[], PetscScalar values[]);

/* One factor of one of the user's products, and the function on a line that has it as its context. That notes the
 * range. */
typedef struct {
  DMSGFactorFunction *f;
  void *ctx;
  PetscInt index, direction;
  SGRange range;
} SGUserFactor;
PETSC_INTERN SGLineFunction SGCallUserFactor;

/* Fails unless the operand, which is as for DMSG_VALUE, suits the space. */
PETSC_INTERN PetscErrorCode SGCheckOperand(SGSpace space, PetscInt operand);
/* Fails unless two such operands make a term. */
PETSC_INTERN PetscErrorCode SGCheckPair(SGSpace space, PetscInt test, PetscInt trial);

/* The same for a term or a load that brings its own factors on the meshes. It belongs between SGBeginChecks() and its
   end. */
PETSC_INTERN PetscErrorCode SGCheckMeshOperand(SGSpace space, PetscInt operand);

/* The direction of a trace, or -1 for another operand, and its end. */
static inline PetscInt SGTraceDirection(PetscInt operand)
{
  return operand <= DMSG_TRACE(0, 0) ? (DMSG_TRACE(0, 0) - operand) / 2 : -1;
}

static inline int SGTraceEnd(PetscInt operand)
{
  return (int)((DMSG_TRACE(0, 0) - operand) % 2);
}

/* The operand of a term that says where it is integrated: its trace, if it has one. */
static inline PetscInt SGPlacingOperand(PetscInt test, PetscInt trial)
{
  return PetscMin(test, trial);
}

static inline SGTake SGOperandTake(PetscInt operand, PetscInt direction)
{
  if (SGTraceDirection(operand) == direction) return SGTraceEnd(operand) ? SG_TAKE_UPPER_END : SG_TAKE_LOWER_END;
  return operand == direction ? SG_TAKE_DERIVATIVE : SG_TAKE_VALUE;
}
