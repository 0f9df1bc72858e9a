/* The model of pc/model/fit.h as pointwise Gauss-Seidel needs it: dense matrices B_p for its factors K_p, and W_q for
   its weighted mass matrices, in the orthonormal directions. Along the others only the means of the coefficients count.
 */
#include "pc/prewavelet/pointwise/pointwise.h"

/* A weight costs two more passes over its direction, so it must differ from 1 by this much somewhere. It then saves
   about as much, by the usual bound for CG. */
static const double leastVariation = 0.3;

/* Where the diffusion is no product, the scaling follows it better if the weights stay away from zero. Of the shares 0,
   0.1, 0.3 and 0.6, this took the fewest steps on six sums of products in 2 to 5 dimensions. */
static const double plainShare = 0.1;

typedef struct {
  SGSpace space;
  SGPointwise *method;
  double *B[SG_MAX_DIM], *W[SG_MAX_DIM]; /* by function; NULL on other axes, and W also where it is the identity */
  double first[SG_MAX_DIM], product;     /* what each W was divided by to begin with 1, as poles of one unknown need */
  PetscBool varies;                      /* the model may lack a part of the matrix's diagonal */
} Sum;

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

/* A reaction can join the B of a single weighted direction. With more of them the weights must follow it too, by its
   share of the diagonal on level 2. */
static PetscErrorCode Fit(const SGModel *model, const SGProducts *products, SGFit *fit)
{
  const SGSpace space = model->on.space;
  SGFitSettings settings = {.leastVariation = leastVariation};
  PetscInt weighted = 0;
  double diagonal = model->form.lambda;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    settings.averaged[p] = (PetscBool)!SGIsOrthonormal(space->axis[p]);
    diagonal += model->form.alpha[p] * space->axis[p]->kind->rayleighQuotient(space->axis[p], 2);
  }
  PetscCall(SGFitCreate(products, &settings, fit));
  for (PetscInt p = 0; p < space->dim; p++) weighted += fit->weight[p] != NULL;
  if (weighted < 2 || !fit->culprit) PetscFunctionReturn(PETSC_SUCCESS);
  if (SGProductOrder(fit->culprit) == 2) settings.plainShare = plainShare;
  settings.reactionShare = model->form.lambda / diagonal;
  PetscCall(SGFitDestroy(fit));
  PetscCall(SGFitCreate(products, &settings, fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddWeight(const SGFit *fit, PetscInt q, Sum *sum)
{
  const PetscInt n = SGSpaceFunctions(sum->space, q);

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)n * n, &sum->W[q]));
  for (PetscInt k = 0; k <= fit->products->count; k++)
    if (fit->blend[q][k] != 0) PetscCall(AddFactor(n, fit->blend[q][k], SGBlendedFactor(fit, q, k), sum->W[q]));
  sum->product *= sum->first[q] = sum->W[q][0];
  for (PetscInt e = 0; e < n * n; e++) sum->W[q][e] /= sum->first[q];
  sum->varies = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The method has the diffusion along other axes already. */
static PetscErrorCode AddPart(const SGPart *part, double sign, Sum *sum)
{
  const SGProduct *t = part->product;
  const PetscInt p = part->keeps;
  const double scale = sign * part->scale * sum->product / (p >= 0 && sum->W[p] ? sum->first[p] : 1);

  PetscFunctionBegin;
  if (p == SG_KEEPS_NOTHING) sum->method->reaction += scale;
  else if (sum->B[p])
    PetscCall(AddFactor(SGSpaceFunctions(sum->space, p), scale, SGTermFactor(t->term, t->index, p), sum->B[p]));
  /* An odd coefficient, whose mean is a rounding error, leaves nothing on the diagonal. */
  for (PetscInt q = 0; q < sum->space->dim && fabs(part->scale) > 1e-12 * fabs(t->scale); q++)
    if (SGProductProfile(t, q) && (q != p || !sum->B[q])) sum->varies = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddModel(const SGModel *model, const SGProducts *products, Sum *sum)
{
  SGFit fit;

  PetscFunctionBegin;
  PetscCall(Fit(model, products, &fit));
  for (PetscInt q = 0; q < sum->space->dim; q++)
    if (fit.weight[q]) PetscCall(AddWeight(&fit, q, sum));
  for (const SGPart *part = fit.part; part < fit.part + fit.parts; part++) PetscCall(AddPart(part, model->sign, sum));
  PetscCall(SGFitDestroy(&fit));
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
                                PetscScalar diagonal[], Vec *scaling)
{
  const SGSpace space = model->on.space;
  Sum sum = {.space = space, .method = method, .product = 1};
  Mat_SGOperator op = *model->exact;
  SGProducts products;
  SGTable skew;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(space->dim, &method->direction));
  method->dim = space->dim;
  if (space->orthonormal) op.constant.lambda += op.shift, model->shift = 0;
  PetscCall(SGProductsCreate(&op, PETSC_TRUE, &products));
  for (PetscInt p = 0; p < space->dim; p++)
    if (SGIsOrthonormal(space->axis[p]))
      PetscCall(PetscCalloc1(2 * PetscSqr((size_t)SGSpaceFunctions(space, p)), &sum.B[p]));
  PetscCall(AddModel(model, &products, &sum));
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
  PetscCallMPI(MPI_Bcast(&sum.varies, 1, MPIU_BOOL, 0, space->comm));
  if (sum.varies) PetscCall(SGPointwiseCreateScaling(model, &products, method, weight, scaling));
  PetscCall(SGProductsDestroy(&products));
  if (method->coupled) PetscCall(SGPointwiseFindRuns(space->increments, method));
  PetscFunctionReturn(PETSC_SUCCESS);
}
