/* The steps of a product on fields: plan.c lists them, and product.c runs them. */
#pragma once

#include "form/mesh/product.h"

/* Adds a sparse matrix times a mixture of columns to another column. A column is one level of an input or an output. */
typedef struct {
  PetscInt target, count;
  SGSegmentCount first; /* of its mixture's entries */
} Job;

/* Jobs with one matrix, none of which reads what another writes. */
typedef struct {
  Mat matrix;
  PetscInt jobs;
} Step;

enum { INPUT, OUTPUT };

struct _n_SGFieldProduct {
  SGSpace space;
  PetscInt steps, levels;
  Step *step;
  Job *job;
  PetscInt *index;
  double *weight;
  PetscInt *reach[2]; /* per field: the finest level on which it is needed as an input, and as an output; or 0 */
  double **column;
  size_t workSize;
  SGExchange fetch;
};

static inline PetscInt Column(SGFieldProduct plan, int side, PetscInt field, PetscInt level)
{
  return (2 * field + side) * plan->levels + level - 1;
}
