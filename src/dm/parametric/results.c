/* Values, moments and Sobol indices on a mesh times spectral axes. With the other coordinates fixed, the function is a
   sum of orthonormal polynomials of the parameters, each with a coefficient on the mesh. The first coefficient is the
   mean, and the squares of the others add up to the variance.
   Sudret, Global sensitivity analysis using polynomial chaos expansions, Reliab. Eng. Syst. Saf. 93, 2008. */
#include "axis/nodes.h"
#include "dm/parametric/parametric.h"
#include "simd/stream.h"
#include "space/fields.h"

/* Takes the coefficient of the polynomial of this field, on the finest level. */
typedef PetscErrorCode Consumer(void *context, PetscInt field, Vec coefficient);

typedef struct {
  SGSpace space;
  PetscBool sample;    /* the random parameters are fixed too; each rank then adds up its own fields */
  PetscScalar *weight; /* per field: its functions at the fixed coordinates */
  PetscInt *next;      /* per field: the next one in the same sum, or -1 */
  PetscInt *offset;    /* per field: where its parts are copied to, or -1 if another rank takes it */
  PetscScalar *copies;
} Sums;

static PetscErrorCode CheckFunction(DM dm, Vec u, const PetscReal point[], PetscBool sample, SGSpace *space)
{
  SGDiscretisation on;

  PetscFunctionBegin;
  PetscCall(DMSGGetAnyDiscretisation(dm, &on));
  PetscCheck(on.space->fields, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "This needs a mesh times spectral axes; see DMSGSetAxisMatrices() and DMSGSetAxes()");
  SGCheckVector(on.layout, u);
  for (PetscInt p = 1; p < dm->dim; p++) {
    const SGAxis axis = on.space->axis[p];

    if (axis->random && !sample) continue;
    PetscCheck(point, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
               "Argument 'point' is null; pass the coordinate of direction %" PetscInt_FMT, p);
    PetscCheck(axis->unbounded ? isfinite(point[p])
                               : fabs((point[p] - axis->interval.lower) / axis->interval.length - 0.5) <= 0.5 + 1e-12,
               PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
               "The coordinate %g of direction %" PetscInt_FMT " is outside the box; move the point", (double)point[p],
               p);
    SGCheckSame(point[p]);
  }
  *space = on.space;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Weigh(const Sums *sums, const PetscReal point[])
{
  const SGSpace space = sums->space;
  const SGFields fields = space->fields;
  PetscScalar *value;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < fields->count; j++) sums->weight[j] = 1;
  for (PetscInt p = 1; p < space->dim; p++) {
    if (space->axis[p]->random && !sums->sample) continue;
    PetscCall(PetscMalloc1(SGSpaceFunctions(space, p), &value));
    PetscCall(SGFunctionValues(space->axis[p], space->set->top[p], point[p], value));
    for (PetscInt j = 0; j < fields->count; j++) {
      PetscInt function = 0;

      SGForEachFunction (f, fields, j) function = f->direction == p ? f->function : function;
      sums->weight[j] *= value[function];
    }
    PetscCall(PetscFree(value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Links the fields of each sum, and brings them to the rank of its first. */
static PetscErrorCode Fetch(Sums *sums, Vec u)
{
  const SGSpace space = sums->space;
  const SGField *field = space->fields->field;
  const PetscInt rank = space->increments->rank;
  PetscInt pieces = 0, size = 0;
  SGExchange exchange;
  SGPiece *piece;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)space->fields->count * space->set->top[0], &piece));
  for (PetscInt j = 0; j < space->fields->count; j++) {
    const PetscInt first = sums->sample ? 0 : field[j].origin;

    sums->next[j] = sums->offset[j] = -1;
    if (field[sums->sample ? j : first].rank != rank) continue;
    if (j != first) {
      sums->next[j] = sums->next[first];
      sums->next[first] = j;
    }
    sums->offset[j] = size;
    for (PetscInt l = 1; l <= field[j].top; size += piece[pieces++].size)
      piece[pieces] = SGFieldPiece(space, j, l++, size);
  }
  PetscCall(SGLayoutCreateExchange(space->increments, pieces, piece, &exchange));
  PetscCall(SGLayoutBorrow(space->increments, (size_t)size, &sums->copies));
  PetscCall(SGExchangeWithVector(exchange, SG_FETCH, u, sums->copies));
  PetscCall(SGExchangeDestroy(&exchange));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddUp(const Sums *sums, PetscInt first, const Vec level[])
{
  const SGAxis mesh = sums->space->axis[0];
  PetscScalar *sum;
  SGNodes nodes;

  PetscFunctionBegin;
  PetscCall(SGAxisGetNodes(mesh, &nodes));
  for (PetscInt l = 1; l <= mesh->levels; l++) {
    const size_t below = SGCountUpTo(&mesh->gensys, l - 1);

    PetscCall(l > 1 ? MatMult(nodes->prolongation[l], level[l - 1], level[l]) : VecZeroEntries(level[l]));
    PetscCall(VecGetArray(level[l], &sum));
    for (PetscInt j = first; j >= 0; j = sums->next[j])
      if (sums->offset[j] >= 0 && l <= sums->space->fields->field[j].top)
        SGCombineInto(mesh->gensys.size[l], sums->weight[j], sums->copies + sums->offset[j] + below, 1, sum);
    PetscCall(VecRestoreArray(level[l], &sum));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each coefficient is consumed on one rank. A sample has only the first, of which every rank gets a part. */
static PetscErrorCode ForEachCoefficient(SGSpace space, Vec u, const PetscReal point[], PetscBool sample,
                                         Consumer *consume, void *context)
{
  const SGAxis mesh = space->axis[0];
  const PetscInt count = space->fields->count;
  Sums sums = {.space = space, .sample = sample};
  Vec level[SG_MAX_LEVELS + 1] = {NULL};

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(count, &sums.weight, count, &sums.next, count, &sums.offset));
  PetscCall(Weigh(&sums, point));
  PetscCall(Fetch(&sums, u));
  for (PetscInt l = 1; l <= mesh->levels; l++)
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, mesh->gensys.size[l], &level[l]));
  for (PetscInt j = 0; j < (sample ? 1 : count); j++) {
    if (!sample && (space->fields->field[j].origin != j || sums.offset[j] < 0)) continue;
    PetscCall(AddUp(&sums, j, level));
    PetscCall(consume(context, j, level[mesh->levels]));
  }
  for (PetscInt l = 1; l <= mesh->levels; l++) PetscCall(VecDestroy(&level[l]));
  PetscCall(SGLayoutGiveBack(space->increments, &sums.copies));
  PetscCall(PetscFree3(sums.weight, sums.next, sums.offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The context has room for the first coefficient, and then for the sum of the squares of the others. */
static PetscErrorCode AddToMoments(void *context, PetscInt field, Vec coefficient)
{
  PetscScalar *moments = context;
  const PetscScalar *c;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(VecGetSize(coefficient, &n));
  PetscCall(VecGetArrayRead(coefficient, &c));
  if (!field) PetscCall(PetscArraycpy(moments, c, n));
  for (PetscInt i = 0; field && i < n; i++) moments[n + i] += c[i] * c[i];
  PetscCall(VecRestoreArrayRead(coefficient, &c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeMoments(SGSpace space, Vec u, const PetscReal point[], PetscBool sample, const Vec out[2])
{
  const PetscInt n = SGFinestSize(space->axis[0]);
  PetscScalar *moments, *own;
  PetscInt first, end;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(2 * (size_t)n, &moments));
  PetscCall(ForEachCoefficient(space, u, point, sample, AddToMoments, moments));
  for (int k = 0; k < 2; k++) {
    if (!out[k]) continue;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, moments + k * n, (PetscMPIInt)n, MPIU_SCALAR, MPI_SUM, space->comm));
    PetscCall(VecGetOwnershipRange(out[k], &first, &end));
    PetscCall(VecGetArrayWrite(out[k], &own));
    PetscCall(PetscArraycpy(own, moments + k * n + first, end - first));
    PetscCall(VecRestoreArrayWrite(out[k], &own));
  }
  PetscCall(PetscFree(moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGEvaluateField(DM dm, Vec u, const PetscReal point[], Vec field)
{
  SGSpace space = NULL;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(CheckFunction(dm, u, point, PETSC_TRUE, &space));
  PetscCall(SGCheckMeshVector(space->axis[0], field, "field"));
  SGEndChecks();
  PetscCall(ComputeMoments(space, u, point, PETSC_TRUE, (Vec[]){field, NULL}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeMoments(DM dm, Vec u, const PetscReal point[], Vec mean, Vec variance)
{
  SGSpace space = NULL;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(CheckFunction(dm, u, point, PETSC_FALSE, &space));
  if (mean) PetscCall(SGCheckMeshVector(space->axis[0], mean, "mean"));
  if (variance) PetscCall(SGCheckMeshVector(space->axis[0], variance, "variance"));
  PetscCheck(!mean || mean != variance, PETSC_COMM_SELF, PETSC_ERR_ARG_IDN,
             "The mean and the variance are one vector; pass two");
  SGCheckSame(!mean + 2 * !variance);
  SGEndChecks();
  PetscCall(ComputeMoments(space, u, point, PETSC_FALSE, (Vec[]){mean, variance}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SGFields fields;
  Mat mass;
  Vec functional, work;
  struct {
    double first, total; /* direction 0 has the whole variance as its total */
  } share[SG_MAX_DIM];
} Shares;

static PetscErrorCode AddToShares(void *context, PetscInt field, Vec coefficient)
{
  Shares *s = context;
  PetscScalar variance;

  PetscFunctionBegin;
  if (!field) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->work) PetscCall(MatMult(s->mass, coefficient, s->work));
  PetscCall(VecDot(coefficient, s->functional ? s->functional : s->work ? s->work : coefficient, &variance));
  if (s->functional) variance *= variance;
  s->share[0].total += variance;
  SGForEachFunction (f, s->fields, field) {
    s->share[f->direction].total += variance;
    if (s->fields->start[field + 1] - s->fields->start[field] == 1) s->share[f->direction].first += variance;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeSobolIndices(DM dm, Vec u, const PetscReal point[], Vec functional, PetscReal first[],
                                       PetscReal total[])
{
  SGSpace space = NULL;
  SGNodes nodes;

  PetscFunctionBegin;
  SGBeginChecks(dm, u);
  PetscCall(CheckFunction(dm, u, point, PETSC_FALSE, &space));
  if (functional) PetscCall(SGCheckMeshVector(space->axis[0], functional, "functional"));
  SGCheckSame(!functional);
  SGEndChecks();
  PetscCall(SGAxisGetNodes(space->axis[0], &nodes));
  Shares s = {.fields = space->fields, .mass = nodes->mass};
  if (functional) PetscCall(SGReplicateMeshVector(space->axis[0], functional, &s.functional));
  else if (s.mass) PetscCall(MatCreateVecs(s.mass, NULL, &s.work));
  PetscCall(ForEachCoefficient(space, u, point, PETSC_FALSE, AddToShares, &s));
  PetscCall(VecDestroy(&s.functional));
  PetscCall(VecDestroy(&s.work));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, s.share, 2 * (PetscMPIInt)dm->dim, MPI_DOUBLE, MPI_SUM, space->comm));
  for (PetscInt p = 0; p < dm->dim; p++) {
    const double scale = p && s.share[0].total != 0 ? 1 / s.share[0].total : 0;

    if (first) first[p] = scale * s.share[p].first;
    if (total) total[p] = scale * s.share[p].total;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
