/* The model of an operator: the sum, over each direction p, of a factor K_p times a weighted mass matrix M_q in every
   other direction q. K_p keeps the coefficients and the convection along p, and the weight of M_q says how those of the
   other directions vary with x_q. Some directions may be coupled: they count as one, whose K keeps every product
   between them as it is, mixed derivatives included.

   This file says which part of which product goes where; pc/model/sum.h makes the factors from that. */
#pragma once

#include "pc/model/products.h"

/* What a part keeps, if it is not a single direction. */
enum { SG_KEEPS_COUPLED = -1, SG_KEEPS_NOTHING = -2 };

/* A multiple of a product's own factors in the directions that it keeps, and of M_q in the others. */
typedef struct {
  const SGProduct *product;
  PetscInt keeps;
  double scale;
} SGPart;

typedef struct {
  PetscBool coupled[SG_MAX_DIM];
  PetscBool averaged[SG_MAX_DIM]; /* it gets no weight, and keeps no reaction */
  double leastVariation;          /* a weight that stays this near to 1 is dropped */
  double plainShare;              /* of each weight is 1 */
  double reactionShare;           /* the weights follow the reaction by this share, and the diffusion by the rest */
} SGFitSettings;

/* What the cost of solving with a model depends on. */
typedef struct {
  SGSpace space; /* borrowed */
  PetscBool coupled[SG_MAX_DIM];
  PetscBool skew[SG_MAX_DIM]; /* K_p is not symmetric */
  PetscInt coupledParts;
} SGSumPattern;

/* A zeroed one is empty. */
typedef struct {
  const SGProducts *products;
  SGFitSettings settings;
  SGProfile *weight[SG_MAX_DIM]; /* with mean 1; NULL where it is 1 */
  double *blend[SG_MAX_DIM];     /* a weight's multiple of each product's coefficient, and last that of 1 */
  PetscInt parts;
  SGPart *part;
  const SGProduct *culprit; /* the product that is followed worst, or NULL if the model looks exact */
  PetscBool canFollowReaction;
} SGFit;

PETSC_INTERN PetscErrorCode SGFitCreate(const SGProducts *products, const SGFitSettings *settings, SGFit *fit);
PETSC_INTERN PetscErrorCode SGFitDestroy(SGFit *fit);

PETSC_INTERN void SGFitGetPattern(const SGFit *fit, SGSumPattern *pattern);

/* Couples the directions that the model needs to follow its culprit. */
PETSC_INTERN void SGFitCoupleCulprit(const SGFit *fit, SGFitSettings *settings);

/* The factor that entry k of a blend multiplies; NULL for the mass matrix. */
static inline SGFactor SGBlendedFactor(const SGFit *fit, PetscInt direction, PetscInt k)
{
  return k < fit->products->count ? fit->products->product[k].term->value[direction] : NULL;
}

static inline PetscBool SGPartKeeps(const SGFit *fit, const SGPart *part, PetscInt direction)
{
  return (PetscBool)(part->keeps == (fit->settings.coupled[direction] ? SG_KEEPS_COUPLED : direction));
}
