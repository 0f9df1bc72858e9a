/* The Kronecker sum on which pointwise Gauss-Seidel works: the sum over p of B_p in direction p, times a weighted mass
   matrix W_q in each other direction q.

   W_q is how the diffusion along the other directions varies with x_q, so a coefficient that is one product is followed
   exactly. A product with a derivative or a trace in one direction, or with one factor only, goes to that direction's B
   whole, times the means of its other factors. So potentials and drifts are followed too. Mixed derivatives are left
   out, and a general coefficient counts with its mean. */
#include "pc/prewavelet/pointwise/pointwise.h"

/* A weight costs two more passes over its direction, so it must differ from the identity by this much in some row. It
   then saves about as much, by the usual bound for CG. */
static const double leastVariation = 0.3;

typedef struct {
  const SGModel *model;
  SGSpace space;
  SGPointwise *method;
  double *B[SG_MAX_DIM], *W[SG_MAX_DIM]; /* by function; NULL on other axes, and W also where it is the identity */
  double plain[SG_MAX_DIM];              /* W's multiple of the identity, until that is added */
  PetscInt weighted, lastWeighted;
} Sum;

/* Product k of a term. */
typedef struct {
  SGFactor factor[SG_MAX_DIM]; /* NULL for the mass matrix */
  PetscInt factors, derivatives;
  PetscInt along;          /* the last direction with a derivative or a trace, or else with a factor; or -1 */
  double mean[SG_MAX_DIM]; /* of each factor, on the first level */
  double typical;          /* the second diagonal entry of that direction's factor, since the first may be 0 */
  PetscBool hollow;        /* the diagonal of some other factor vanishes */
} Product;

static PetscErrorCode Describe(SGSpace space, SGTerm term, PetscInt k, Product *product)
{
  PetscScalar *diagonal;

  PetscFunctionBegin;
  product->factors = product->derivatives = 0;
  product->along = -1;
  product->hollow = PETSC_FALSE;
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGFactor factor = SGTermFactor(term, k, p);
    const int derivative = term->slope ? p == k : SGOperandTake(term->test, p) || SGOperandTake(term->trial, p);

    product->factor[p] = factor && !factor->isMass ? factor : NULL;
    if (product->factor[p] && (derivative || !product->derivatives)) product->along = p;
    product->derivatives += derivative;
    product->factors += product->factor[p] != NULL;
  }
  for (PetscInt p = 0; p < space->dim; p++) {
    const PetscInt n = product->factor[p] ? SGSpaceFunctions(space, p) : 0, first = space->axis[p]->increments.size[1];
    double size = 0;

    product->mean[p] = !n;
    if (!n) continue;
    PetscCall(PetscMalloc1(n, &diagonal));
    PetscCall(SGRelativeDiagonal(product->factor[p], NULL, space->set->top[p], diagonal));
    for (PetscInt i = 0; i < first; i++) product->mean[p] += diagonal[i] / (double)first;
    for (PetscInt i = 0; i < n; i++) size += fabs(diagonal[i]);
    if (size == 0) product->hollow = PETSC_TRUE;
    if (p == product->along) product->typical = diagonal[n > 1];
    PetscCall(PetscFree(diagonal));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of all directions but two. */
static double ProductOfMeans(PetscInt dim, const Product *product, PetscInt p, PetscInt q)
{
  double means = 1;

  for (PetscInt r = 0; r < dim; r++) means *= r == p || r == q ? 1 : product->mean[r];
  return means;
}

/* A NULL factor is the identity. */
static PetscErrorCode AddFactor(PetscInt n, double scale, SGFactor factor, double dense[])
{
  PetscFunctionBegin;
  if (factor) PetscCall(SGFactorMakeDense(factor));
  for (PetscInt i = 0; i < n && !factor; i++) dense[i * (n + 1)] += scale;
  for (PetscInt i = 0; i < n && factor; i++)
    for (PetscInt j = 0; j < n; j++) dense[i * n + j] += scale * factor->dense[i * factor->axis->reached + j];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WeighProduct(Sum *sum, double scale, const Product *product)
{
  const SGSpace space = sum->space;
  const double size = scale * product->typical, plain = size * ProductOfMeans(space->dim, product, product->along, -1);

  PetscFunctionBegin;
  for (PetscInt q = 0; q < space->dim; q++) {
    const PetscInt n = SGSpaceFunctions(space, q);

    if (q == product->along || !sum->B[q]) continue;
    if (!product->factor[q]) sum->plain[q] += plain;
    if (!product->factor[q]) continue;
    if (!sum->W[q]) PetscCall(PetscCalloc1((size_t)n * n, &sum->W[q]));
    PetscCall(
        AddFactor(n, size * ProductOfMeans(space->dim, product, product->along, q), product->factor[q], sum->W[q]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void WeighConstantForm(Sum *sum, double scale, const SGHelmholtz *form)
{
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    const double size = scale * form->alpha[p] * sum->space->axis[p]->kind->rayleighQuotient(sum->space->axis[p], 2);

    for (PetscInt q = 0; q < sum->space->dim; q++) sum->plain[q] += q == p ? 0 : size;
  }
}

/* Scales a weight to begin with 1, and returns whether it is worth keeping. */
static PetscBool Normalise(PetscInt n, double W[])
{
  const double first = W[0];
  double variation = 0;

  for (PetscInt i = 0; i < n && first > 0; i++) {
    double row = 0;

    for (PetscInt j = 0; j < n; j++) row += fabs((W[i * n + j] /= first) - (i == j));
    variation = fmax(variation, row);
  }
  return (PetscBool)(variation > leastVariation);
}

/* A constant reaction can join the B of a single weighted direction; with more of them, it must count in the weights.
 */
static PetscErrorCode FindWeights(Sum *sum, double reaction)
{
  const Mat_SGOperator *op = sum->model->exact;
  PetscInt candidates = 0;
  Product product = {.along = -1};

  PetscFunctionBegin;
  WeighConstantForm(sum, sum->model->sign, &op->constant);
  SGForEachTerm (t, &op->list) {
    const SGTerm term = t->term;

    if (!term->value) WeighConstantForm(sum, sum->model->sign * t->scale, &term->mean);
    for (PetscInt k = 0; k < SGTermProducts(term) && term->test == term->trial && (term->slope || term->test >= 0);
         k++) {
      PetscCall(Describe(sum->space, term, k, &product));
      PetscCall(WeighProduct(sum, sum->model->sign * t->scale, &product));
    }
  }
  for (PetscInt q = 0; q < sum->space->dim; q++) candidates += sum->W[q] != NULL;
  for (PetscInt q = 0; q < sum->space->dim; q++) {
    if (!sum->W[q]) continue;
    const PetscInt n = SGSpaceFunctions(sum->space, q);
    PetscCall(AddFactor(n, sum->plain[q] + (candidates > 1 ? fmax(reaction, 0) : 0), NULL, sum->W[q]));
    if (!Normalise(n, sum->W[q])) PetscCall(PetscFree(sum->W[q]));
    else sum->weighted++, sum->lastWeighted = q;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddReaction(const Sum *sum, double reaction)
{
  const PetscInt q = sum->lastWeighted;

  PetscFunctionBegin;
  if (sum->weighted == 1) PetscCall(AddFactor(SGSpaceFunctions(sum->space, q), reaction, NULL, sum->B[q]));
  else sum->method->reaction += reaction;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddConstantForm(const Sum *sum, double scale, const SGHelmholtz *form)
{
  SGFactor factor;

  PetscFunctionBegin;
  PetscCall(AddReaction(sum, scale * form->lambda));
  for (PetscInt p = 0; p < sum->space->dim; p++) {
    for (SGTake take = SG_TAKE_DERIVATIVE; take <= SG_TAKE_UPPER_END && sum->B[p]; take++) {
      const double weight = scale * SGDiffusionWeight(SGHelmholtzDiffusion(sum->space, form, p), take);

      if (weight == 0) continue;
      PetscCall(SGFactorIntegrate(sum->space->axis[p], sum->space->set->top[p], take, take, NULL, NULL, &factor));
      PetscCall(AddFactor(SGSpaceFunctions(sum->space, p), weight, factor, sum->B[p]));
      PetscCall(SGFactorDestroy(&factor));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model has the diffusion along other axes already. */
static PetscErrorCode AddProduct(const Sum *sum, double scale, const Product *product)
{
  const PetscBool single = (PetscBool)(product->derivatives == 1 || (!product->derivatives && product->factors == 1));
  const PetscInt p = single && sum->B[product->along] ? product->along : -1;

  PetscFunctionBegin;
  scale *= ProductOfMeans(sum->space->dim, product, p, -1);
  if (p >= 0) PetscCall(AddFactor(SGSpaceFunctions(sum->space, p), scale, product->factor[p], sum->B[p]));
  else if (!product->derivatives) PetscCall(AddReaction(sum, scale));
  if (!product->hollow && product->factors > (p >= 0)) sum->method->varies = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerms(Sum *sum)
{
  const Mat_SGOperator *op = sum->model->exact;
  const double sign = sum->model->sign;
  Product product = {.along = -1};

  PetscFunctionBegin;
  if (op->list.count) PetscCall(FindWeights(sum, sign * op->constant.lambda + sum->method->shift));
  PetscCall(AddReaction(sum, sum->method->shift));
  PetscCall(AddConstantForm(sum, sign, &op->constant));
  SGForEachTerm (t, &op->list) {
    if (!t->term->value) PetscCall(AddConstantForm(sum, sign * t->scale, &t->term->mean));
    for (PetscInt k = 0; k < SGTermProducts(t->term); k++) {
      PetscCall(Describe(sum->space, t->term, k, &product));
      PetscCall(AddProduct(sum, sign * t->scale, &product));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reactions and drifts may lower the least entry of the diagonal, but not below that of the diffusion or the step from
   there to the next, whichever is less. */
static void KeepPositive(const SGModel *model, double least, const SGTable *weight, SGPointwise *method)
{
  const SGSpace space = model->on.space;
  double lowest = method->reaction + model->shift / SGSpaceUnitMass(space), diffusion = 0, step = INFINITY;

  for (PetscInt p = 0; p < space->dim; p++) {
    const SGAxis axis = space->axis[p];
    const double alpha = model->form.alpha[p], first = alpha * axis->kind->rayleighQuotient(axis, 1);
    double own = INFINITY;

    for (PetscInt i = SGSpaceFunctions(space, p) - 1; i >= 0; i--) own = fmin(own, weight->level[p][1][i]);
    lowest += own;
    diffusion += SGIsOrthonormal(axis) ? first : own;
    if (alpha > 0) step = fmin(step, fabs(alpha * axis->kind->rayleighQuotient(axis, 2) - first));
  }
  least += fmin(diffusion, step);
  if (least == 0 && lowest < 0) least = fmax(model->form.lambda, -lowest);
  method->raised = fmax(least - lowest, 0);
  method->reaction += method->raised;
}

/* Where convection outweighs the diagonal, Gauss-Seidel would magnify a residual from stage to stage. So the diagonal
   is at least the scaled norm of its row of the skew part; see basis.c. */
static PetscErrorCode FillDiagonal(SGLayout layout, const SGPointwise *method, const SGTable *weight,
                                   const SGTable *skew, PetscScalar diagonal[])
{
  PetscScalar *squares;

  PetscFunctionBegin;
  PetscCall(SGTableExpand(layout, weight, SG_SUM, method->reaction, diagonal));
  if (!method->convective) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &squares));
  PetscCall(SGTableExpand(layout, skew, SG_SUM, 0, squares));
  for (PetscInt i = 0; i < layout->localSize; i++) diagonal[i] = fmax(diagonal[i], sqrt(squares[i]));
  PetscCall(SGLayoutGiveBack(layout, &squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseSetUp(SGModel *model, double least, SGTable *weight, SGPointwise *method,
                                PetscScalar diagonal[])
{
  const SGSpace space = model->on.space;
  Sum sum = {.model = model, .space = space, .method = method};
  SGTable skew;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(space->dim, &method->direction));
  method->dim = space->dim;
  if (space->orthonormal) method->shift = model->sign * model->exact->shift, model->shift = 0;
  for (PetscInt p = 0; p < space->dim; p++)
    if (SGIsOrthonormal(space->axis[p]))
      PetscCall(PetscCalloc1(2 * PetscSqr((size_t)SGSpaceFunctions(space, p)), &sum.B[p]));
  PetscCall(AddTerms(&sum));
  PetscCall(SGTableCreate(space->increments, &skew));
  for (PetscInt p = 0; p < space->dim; p++) {
    PetscCall(PetscArrayzero(skew.level[p][1], SGSpaceFunctions(space, p)));
    if (sum.B[p])
      PetscCall(SGPointwiseSetUpDirection(space, p, sum.B[p], sum.W[p], weight->level[p][1], skew.level[p][1], method));
    PetscCall(PetscFree(sum.B[p]));
    PetscCall(PetscFree(sum.W[p]));
  }
  KeepPositive(model, least, weight, method);
  PetscCall(FillDiagonal(space->increments, method, weight, &skew, diagonal));
  PetscCall(SGTableDestroy(&skew));
  if (sum.weighted) method->varies = PETSC_TRUE;
  PetscCallMPI(MPI_Bcast(&method->varies, 1, MPIU_BOOL, 0, space->comm));
  if (method->coupled) PetscCall(SGPointwiseFindRuns(space->increments, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}
