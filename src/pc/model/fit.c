/* Whatever a part does not keep is replaced by its mean. So the model is exact for a coefficient that is one product,
   and for any sum of potentials and drifts that each vary along their own direction. */
#include "pc/model/fit.h"

/* Keeps a weighted mass matrix definite where a coefficient vanishes. */
static const double leastWeight = 1e-10;

/* The weights follow the products of the highest order along each direction, and the reactions as one more group. */
typedef struct {
  double total; /* of their means; 0 if they cannot give a weight */
  double sign;  /* of their coefficients, unless that changes */
  int order;
  PetscBool mixed;
} Group;

static PetscInt GroupOf(const SGProducts *products, const SGProduct *t)
{
  return t->actives == 1 ? t->active[0] : t->actives ? -1 : products->space->dim;
}

static double MeanWithout(const SGProduct *t, PetscInt direction)
{
  double mean = t->scale;

  for (PetscInt p = 0; t->term->profile && p < t->term->dim; p++)
    if (p != direction) mean *= SGProfileMean(t->term->profile[p]);
  return mean;
}

static PetscBool IsLeading(const SGProducts *products, const Group group[], const SGProduct *t)
{
  const PetscInt g = GroupOf(products, t);

  return (PetscBool)(g >= 0 && SGProductOrder(t) == group[g].order);
}

/* The diffusion has one sign as a whole; of anything else, each product must have it. */
static void FindGroups(const SGProducts *products, Group group[])
{
  for (PetscInt g = 0; g <= products->space->dim; g++) group[g] = (Group){0};
  SGForEachProduct (t, products) {
    const PetscInt g = GroupOf(products, t);

    if (g >= 0) group[g].order = PetscMax(group[g].order, SGProductOrder(t));
  }
  SGForEachProduct (t, products) {
    const PetscInt g = GroupOf(products, t);

    if (g < 0 || !IsLeading(products, group, t)) continue;
    Group *own = &group[g];

    own->total += MeanWithout(t, -1);
    for (int end = 0; end < 2 && own->order < 2; end++) {
      const double extreme = t->scale * t->term->range.extreme[end];

      if (extreme * own->sign < 0) own->mixed = PETSC_TRUE;
      if (extreme != 0) own->sign = copysign(1, extreme);
    }
  }
  for (PetscInt g = 0; g <= products->space->dim; g++)
    if (group[g].mixed) group[g].total = 0;
}

/* What each group adds to the weight of direction q: nothing if that is where its products are kept. */
static void FindShares(const SGFit *fit, const Group group[], PetscInt q, double share[])
{
  const PetscInt dim = fit->products->space->dim;
  const PetscBool *coupled = fit->settings.coupled;
  double groups = 0;

  for (PetscInt p = 0; p < dim; p++) groups += share[p] = group[p].total != 0 && p != q && !(coupled[p] && coupled[q]);
  share[dim] = fit->canFollowReaction && groups > 0 ? fit->settings.reactionShare : 0;
  for (PetscInt p = 0; p < dim && groups > 0; p++) share[p] *= (1 - share[dim]) / groups;
}

static PetscErrorCode FindWeight(SGFit *fit, const Group group[], PetscInt q)
{
  const SGProducts *products = fit->products;
  double share[SG_MAX_DIM + 1], plain = fit->settings.plainShare, least = INFINITY, variation = 0;

  PetscFunctionBegin;
  FindShares(fit, group, q, share);
  SGForEachProduct (t, products) {
    const PetscInt g = GroupOf(products, t);
    const SGProfile *profile = SGProductProfile(t, q);

    if (!IsLeading(products, group, t) || share[g] == 0) continue;
    const double multiple = (1 - fit->settings.plainShare) * share[g] * MeanWithout(t, q) / group[g].total;
    if (!profile) plain += multiple;
    if (!profile) continue;
    if (!fit->weight[q]) PetscCall(PetscCalloc2(1, &fit->weight[q], products->count + 1, &fit->blend[q]));
    fit->blend[q][t - products->product] = multiple;
    for (PetscInt i = 0; i < SG_PLACES; i++) fit->weight[q]->at[i] += multiple * profile->at[i];
  }
  if (!fit->weight[q]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < SG_PLACES; i++) least = fmin(least, fit->weight[q]->at[i] + plain);
  plain += fmax(leastWeight - least, 0) + (least < 0 ? -least : 0);
  for (PetscInt i = 0; i < SG_PLACES; i++) variation = fmax(variation, fabs((fit->weight[q]->at[i] += plain) - 1));
  fit->weight[q]->mean = 1;
  fit->blend[q][products->count] = plain;
  if (variation < fit->settings.leastVariation) PetscCall(PetscFree2(fit->weight[q], fit->blend[q]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a product's coefficient in a direction without a derivative or a trace is no multiple of the weight. */
static PetscBool IsUnlike(const SGFit *fit, const SGProduct *t, PetscInt q)
{
  const SGProfile *profile = SGProductProfile(t, q), *weight = fit->weight[q];

  if (SGProductIsActive(t, q) || fit->settings.averaged[q] || (!profile && !weight)) return PETSC_FALSE;
  for (PetscInt i = 0; i < SG_PLACES; i++) {
    const double own = SGProfileAt(profile, i);

    if (fabs(own - SGProfileMean(profile) * SGProfileAt(weight, i)) > 1e-12 * fabs(own)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscInt Home(const SGFit *fit, PetscInt direction)
{
  return fit->settings.coupled[direction] ? SG_KEEPS_COUPLED : direction;
}

static void AddPart(SGFit *fit, const SGProduct *t, PetscInt keeps, double share)
{
  SGPart part = {t, keeps, share * t->scale};

  for (PetscInt p = 0; p < t->term->dim; p++)
    if (!SGPartKeeps(fit, &part, p)) part.scale *= SGProfileMean(SGProductProfile(t, p));
  fit->part[fit->parts++] = part;
}

/* A reaction that is unlike the weights in several directions is shared evenly among them, which keeps its sign.
   Returns how badly the product is followed: 3 if it is left out, 2 if it varies where it is not kept, 1 if only the
   weights do, and 0 if it is exact. */
static int PlaceProduct(SGFit *fit, const SGProduct *t)
{
  PetscInt home[SG_MAX_DIM + 1] = {SG_KEEPS_NOTHING}, homes = 0;
  PetscBool hasCoupled = PETSC_FALSE, varies = PETSC_FALSE;

  if (t->actives == 2 && Home(fit, t->active[0]) != Home(fit, t->active[1])) return 3;
  if (t->actives) hasCoupled = (PetscBool)((home[homes++] = Home(fit, t->active[0])) == SG_KEEPS_COUPLED);
  for (PetscInt q = 0; q < t->term->dim; q++) {
    if ((hasCoupled && fit->settings.coupled[q]) || !IsUnlike(fit, t, q)) continue;
    home[homes++] = Home(fit, q);
    if (fit->settings.coupled[q]) hasCoupled = PETSC_TRUE;
    if (SGProductProfile(t, q)) varies = PETSC_TRUE;
  }
  const PetscInt parts = t->actives ? 1 : PetscMax(homes, 1);
  for (PetscInt k = 0; k < parts; k++) AddPart(fit, t, home[k], 1 / (double)parts);
  return homes <= 1 ? 0 : varies ? 2 : 1;
}

PetscErrorCode SGFitCreate(const SGProducts *products, const SGFitSettings *settings, SGFit *fit)
{
  const PetscInt dim = products->space->dim;
  Group group[SG_MAX_DIM + 1];
  PetscInt most = 0;
  int worst = 0;

  PetscFunctionBegin;
  *fit = (SGFit){.products = products, .settings = *settings};
  FindGroups(products, group);
  fit->canFollowReaction = (PetscBool)(group[dim].total != 0);
  for (PetscInt q = 0; q < dim; q++)
    if (!settings->averaged[q]) PetscCall(FindWeight(fit, group, q));
  SGForEachProduct (t, products) most += t->actives ? 1 : dim;
  PetscCall(PetscMalloc1(most, &fit->part));
  SGForEachProduct (t, products) {
    const int badness = PlaceProduct(fit, t), rank = badness ? 4 * badness + SGProductOrder(t) : 0;

    if (rank > worst) fit->culprit = t;
    worst = PetscMax(worst, rank);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFitDestroy(SGFit *fit)
{
  PetscFunctionBegin;
  for (PetscInt q = 0; q < SG_MAX_DIM; q++)
    if (fit->weight[q]) PetscCall(PetscFree2(fit->weight[q], fit->blend[q]));
  PetscCall(PetscFree(fit->part));
  fit->parts = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGFitCoupleCulprit(const SGFit *fit, SGFitSettings *settings)
{
  const SGProduct *t = fit->culprit;
  const PetscBool leftOut = (PetscBool)(t->actives == 2 && Home(fit, t->active[0]) != Home(fit, t->active[1]));

  for (PetscInt q = 0; q < t->term->dim; q++)
    settings->coupled[q] =
        (PetscBool)(fit->settings.coupled[q] || SGProductIsActive(t, q) || (!leftOut && IsUnlike(fit, t, q)));
}

void SGFitGetPattern(const SGFit *fit, SGSumPattern *pattern)
{
  *pattern = (SGSumPattern){.space = fit->products->space};
  memcpy(pattern->coupled, fit->settings.coupled, sizeof pattern->coupled);
  for (const SGPart *part = fit->part; part < fit->part + fit->parts; part++) {
    if (part->keeps >= 0 && part->product->test != part->product->trial) pattern->skew[part->keeps] = PETSC_TRUE;
    pattern->coupledParts += part->keeps == SG_KEEPS_COUPLED;
  }
}
