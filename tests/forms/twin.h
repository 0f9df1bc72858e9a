/* Seeded terms, and the three forms applied entry by entry from dense 1D matrices. */
#pragma once

#include "../support/dense.h"

typedef struct {
  const Dense *dense;
  PetscInt seed, test, trial, products;
  PetscBool linear;            /* in each direction, so that the quadrature of a general coefficient is exact */
  PetscInt positive, constant; /* bit p is set if the factor of direction p must be so */
} TestTerm;

/* Term k of a form that has every kind of operand that the sides allow. */
TestTerm SeededTerm(const Dense *dense, PetscInt seed, PetscInt k, PetscBool linear);

/* Their context is a TestTerm. */
DMSGFactorFunction TermFactor;
DMSGFunction TermFunction;

/* y += scale times the term, or its transpose, times x. Approximate forms need prewavelets. */
PetscErrorCode AddTwinProduct(const TestTerm *term, MatSGForm form, PetscBool transpose, PetscScalar scale,
                              const PetscScalar x[], PetscScalar y[]);
PetscErrorCode AddTwinDiagonal(const TestTerm *term, PetscScalar scale, PetscScalar diagonal[]);
/* The load of the term's coefficient against what its test operand takes. */
PetscErrorCode AddTwinLoad(const TestTerm *term, PetscScalar load[]);
