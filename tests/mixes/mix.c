#include "mix.h"

static Direction RandomDirection(PetscInt seed)
{
  const PetscInt kind = (PetscInt)(11 * SeededUniform(seed, 0)), sides = (PetscInt)(5 * SeededUniform(seed, 1));
  Direction d = {.type = kind == 10                ? DMSG_AXIS_HAT
                         : kind > DMSG_AXIS_NORMAL ? DMSG_AXIS_POLYNOMIAL
                                                   : (DMSGAxisType)kind,
                 .lower = -SeededUniform(seed, 2),
                 .upper = 0.5 + SeededUniform(seed, 3),
                 .width = 1};

  for (int end = 0; end < 2; end++) {
    d.side[end] = sides == 4 ? DMSG_SIDE_PERIODIC : (DMSGSideType)(sides >> end & 1);
    d.freed[end] = (PetscBool)(d.type <= DMSG_AXIS_POLYNOMIAL && d.side[end] == DMSG_SIDE_DIRICHLET &&
                               SeededUniform(seed, 4 + end) < 0.7);
  }
  if (d.type != DMSG_AXIS_HAT && SeededUniform(seed, 6) < 0.3)
    d.growth = d.type == DMSG_AXIS_FOURIER ? 4 : 1 + 2 * (seed % 2);
  if (IsOnLine(&d)) {
    d.centre = SeededUniform(seed, 7);
    d.width = 0.5 + SeededUniform(seed, 8);
  }
  if (kind == 7 || kind == 9) d.grading = (DMSGGrading)(1 + 3 * SeededUniform(seed, 9));
  d.hasBreakpoint = (PetscBool)(kind == 8 || kind == 9);
  d.gradedBreakpoint = (PetscBool)(d.hasBreakpoint && SeededUniform(seed, 10) < 0.5);
  d.breakpoint = d.lower + 0.37 * (d.upper - d.lower);
  return d;
}

Mix RandomMix(PetscInt seed)
{
  const PetscInt dim = seed % 8 ? 2 + seed % 2 : 1;
  Mix mix = {.list = RandomLevels(seed, dim, 4 + seed % 7, 3),
             .basis = (DMSGBasis)(seed % 3),
             .shear = seed % 5 == 4 && dim > 1 ? 0.3 : 0};

  for (PetscInt p = 0; p < dim; p++) mix.direction[p] = RandomDirection(MOST_DIM * seed + p);
  if (seed % 10 != 4 || dim != 2) return mix;
  /* A full grid, whose points the ranks have to share. */
  for (mix.list.count = 0; mix.list.count < 9; mix.list.count++)
    for (PetscInt p = 0; p < dim; p++) mix.list.levels[mix.list.count * dim + p] = 1 + mix.list.count / (p ? 3 : 1) % 3;
  return mix;
}

static PetscErrorCode Shear(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[],
                            void *ctx)
{
  const Mix *mix = ctx;

  for (PetscInt i = 0; i < n * dim; i++) {
    y[i] = i % dim ? x[i] : 2 * (x[i] + mix->shear * x[i + dim - 1]);
    for (PetscInt j = 0; j < dim; j++)
      jacobian[i * dim + j] = i % dim ? i % dim == j : 2 * (!j + mix->shear * (j == dim - 1));
  }
  return PETSC_SUCCESS;
}

/* Entry (i, j) of the inverse Jacobian. */
static PetscReal Inverse(const Mix *mix, PetscInt i, PetscInt j)
{
  if (mix->shear == 0 || i) return i == j;
  return j ? -mix->shear * (j == mix->list.dim - 1) : 0.5;
}

PetscErrorCode CreateDM(const Mix *mix, DM *dm)
{
  PetscReal box[2][MOST_DIM], centre[MOST_DIM], width[MOST_DIM];
  DMSGSideType side[2][MOST_DIM];
  DMSGGrading grading[MOST_DIM];
  DMSGAxisType type[MOST_DIM];
  PetscInt growth[MOST_DIM];

  PetscFunctionBegin;
  PetscCall(DMSGCreate(PETSC_COMM_WORLD, mix->list.dim, 1, dm));
  for (PetscInt p = 0; p < mix->list.dim; p++) {
    const Direction *d = &mix->direction[p];

    type[p] = d->type;
    grading[p] = d->grading;
    growth[p] = d->growth;
    centre[p] = d->centre;
    width[p] = d->width;
    for (int end = 0; end < 2; end++) {
      side[end][p] = d->side[end];
      box[end][p] = end ? d->upper : d->lower;
    }
    if (d->hasBreakpoint) PetscCall(DMSGSetBreakpoints(*dm, p, 1, &d->breakpoint, &d->gradedBreakpoint));
  }
  PetscCall(DMSGSetLevelList(*dm, mix->list.count, mix->list.levels));
  PetscCall(DMSGSetAxes(*dm, type));
  PetscCall(DMSGSetSides(*dm, side[0], side[1]));
  PetscCall(DMSGSetBox(*dm, box[0], box[1]));
  PetscCall(DMSGSetScales(*dm, centre, width));
  PetscCall(DMSGSetGrading(*dm, grading));
  PetscCall(DMSGSetGrowth(*dm, growth));
  PetscCall(DMSGSetBasis(*dm, mix->basis));
  if (mix->shear != 0) PetscCall(DMSGSetMap(*dm, Shear, (void *)mix));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsAbove(const LevelList *list, PetscInt a, PetscInt b)
{
  for (PetscInt p = 0; p < list->dim; p++)
    if (list->levels[a * list->dim + p] < list->levels[b * list->dim + p]) return PETSC_FALSE;
  return (PetscBool)(a != b);
}

/* A member has a part in every coarser function, so the blocks with none above them are enough. */
static PetscBool HasBlock(const Function *f, PetscInt block)
{
  if (f->grid >= 0) return (PetscBool)(block == f->grid);
  for (PetscInt other = 0; other < f->mix->list.count; other++)
    if (IsAbove(&f->mix->list, other, block)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static Member MemberOf(const Function *f, PetscInt block, PetscInt p)
{
  return (Member){f->isLoad ? 0 : f->mix->list.levels[block * f->mix->list.dim + p], MOST_DIM * f->seed + p,
                  f->inClosure};
}

static PetscReal OnBox(const Mix *mix, const PetscReal y[], PetscInt p)
{
  PetscReal x = 0;

  for (PetscInt j = 0; j < mix->list.dim; j++) x += Inverse(mix, p, j) * y[j];
  return x;
}

PetscErrorCode EvaluateFunction(PetscInt dim, PetscInt n, const PetscReal y[], PetscScalar values[], void *ctx)
{
  const Function *f = ctx;

  for (PetscInt k = 0; k < n; k++) {
    values[k] = 0;
    for (PetscInt block = 0; block < f->mix->list.count; block++) {
      PetscReal product = HasBlock(f, block);

      for (PetscInt p = 0; p < dim && product != 0; p++)
        product *= MemberValue(&f->mix->direction[p], MemberOf(f, block, p), OnBox(f->mix, y + k * dim, p));
      values[k] += product;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode EvaluateFactor(PETSC_UNUSED PetscInt term, PetscInt p, PetscInt n, const PetscReal x[],
                              PetscScalar values[], void *ctx)
{
  const Function *f = ctx;
  const Direction *d = &f->mix->direction[p];
  const PetscBool decays = (PetscBool)(f->isLoad && d->type == DMSG_AXIS_HERMITE);

  for (PetscInt k = 0; k < n; k++) values[k] = Coefficient(d, x[k]) * (decays ? MemberValue(d, (Member){0}, x[k]) : 1);
  return PETSC_SUCCESS;
}

PetscErrorCode EvaluateCoefficient(PetscInt dim, PetscInt n, const PetscReal y[], PetscScalar values[], void *ctx)
{
  PetscScalar factor;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < n; k++) {
    values[k] = 1;
    for (PetscInt p = 0; p < dim; p++) {
      PetscCall(
          EvaluateFactor(0, p, 1, (PetscReal[]){OnBox(((const Function *)ctx)->mix, y + k * dim, p)}, &factor, ctx));
      values[k] *= factor;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One Kronecker product on the box, whose operands are values, derivatives or a trace. */
static Integral AssembleProduct(const PetscInt operand[2], PetscBool variable, const Function *v, const Function *u)
{
  const LevelList *list = &v->mix->list;
  Integral table[MOST_DIM][MOST_LEVELS][MOST_LEVELS] = {{{{0, 0}}}}, sum = {0, 0};

  for (PetscInt pair = 0; pair < list->count * list->count; pair++) {
    const PetscInt row = pair / list->count, column = pair % list->count;
    Integral entry = {1, 1};

    if (!HasBlock(v, row) || !HasBlock(u, column)) continue;
    for (PetscInt p = 0; p < list->dim; p++) {
      const Member member[] = {MemberOf(v, row, p), MemberOf(u, column, p)};
      const PetscInt trace = PetscMin(operand[0], operand[1]), end = trace == DMSG_TRACE(p, 0)   ? 0
                                                                     : trace == DMSG_TRACE(p, 1) ? 1
                                                                                                 : -1;
      Integral *factor = &table[p][member[0].level][member[1].level];

      if (factor->size == 0)
        *factor =
            IntegratePair(&v->mix->direction[p], member,
                          (PetscBool[]){(PetscBool)(operand[0] == p), (PetscBool)(operand[1] == p)}, end, variable);
      entry = (Integral){entry.value * factor->value, entry.size * factor->size};
    }
    sum = (Integral){sum.value + entry.value, sum.size + entry.size};
  }
  return sum;
}

/* What the derivatives i and j on the box weigh in a term on the domain. An operand that is none counts once. */
static PetscReal Metric(const Mix *mix, PetscInt test, PetscInt trial, PetscInt i, PetscInt j)
{
  PetscReal sum = 0, area = 1;

  for (PetscInt k = 0; k < mix->list.dim; k++) sum += Inverse(mix, i, k) * Inverse(mix, j, k);
  if (test == DMSG_GRADIENT) return sum;
  if (PetscMin(test, trial) == DMSG_TRACE(0, 0) || PetscMin(test, trial) == DMSG_TRACE(0, 1))
    area = hypot(Inverse(mix, 0, 0), mix->shear);
  return area * (test < 0 ? !i : Inverse(mix, i, test)) * (trial < 0 ? !j : Inverse(mix, j, trial));
}

Integral AssembleForm(PetscInt test, PetscInt trial, PetscBool variable, const Function *v, const Function *u)
{
  const PetscInt dim = v->mix->list.dim;
  Integral sum = {0, 0};

  for (PetscInt pair = 0; pair < dim * dim; pair++) {
    const PetscInt i = pair / dim, j = pair % dim;
    const PetscReal weight = Metric(v->mix, test, trial, i, j) / Inverse(v->mix, 0, 0);
    const PetscInt operand[] = {test >= 0 || test == DMSG_GRADIENT ? i : test,
                                trial >= 0 || trial == DMSG_GRADIENT ? j : trial};

    if (weight == 0) continue;
    const Integral part = AssembleProduct(operand, variable, v, u);
    sum = (Integral){sum.value + weight * part.value, sum.size + fabs(weight) * part.size};
  }
  return sum;
}
