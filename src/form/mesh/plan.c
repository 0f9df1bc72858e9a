/* A term K (x) G adds K times a mixture of fields, given by row i of G, to field i. So it costs one sparse product for
   each row of G that is not empty, and those go through the vector units a bundle at a time.

   Two fields meet on the finer of their top levels. The inputs are first prolonged to there, which also adds up their
   parts, and the results are restricted to every level at the end. Those are steps of the same form. A rank computes
   the rows of its own fields, from copies of the fields that they need. */
#include "form/mesh/plan.h"
#include "axis/nodes.h"
#include "form/mesh/coupling.h"
#include "sys/check.h"
#include "sys/memory.h"

typedef struct {
  SGFieldProduct plan;
  PetscSegBuffer job, index, weight;
} Builder;

static PetscErrorCode BeginJob(Builder *builder, Step *step, PetscInt target, Job **job)
{
  PetscFunctionBegin;
  PetscCall(PetscSegBufferGet(builder->job, 1, job));
  **job = (Job){.target = target};
  PetscCall(PetscSegBufferGetSize(builder->index, &(*job)->first));
  step->jobs++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSource(Builder *builder, Job *job, PetscInt source, double weight)
{
  PetscInt *index;
  double *value;

  PetscFunctionBegin;
  PetscCall(PetscSegBufferGetInts(builder->index, 1, &index));
  PetscCall(PetscSegBufferGet(builder->weight, 1, &value));
  *index = source;
  *value = weight;
  job->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a step, this only notes how far the fields must reach. */
static PetscErrorCode VisitTerm(Builder *builder, SGCoupling *G, PetscInt level, Step *step)
{
  const SGFieldProduct plan = builder->plan;
  const SGField *field = G->fields->field;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < G->fields->count; i++) {
    Job *job = NULL;

    if (field[i].rank != plan->space->increments->rank || (step && field[i].top > level)) continue;
    SGCouplingFindRow(G, i);
    for (PetscInt e = 0; e < G->count; e++) {
      const PetscInt j = G->column[e], meeting = PetscMax(field[i].top, field[j].top);

      plan->reach[INPUT][j] = PetscMax(plan->reach[INPUT][j], meeting);
      plan->reach[OUTPUT][i] = PetscMax(plan->reach[OUTPUT][i], meeting);
      if (!step || meeting != level) continue;
      if (!job) PetscCall(BeginJob(builder, step, Column(plan, OUTPUT, i, level), &job));
      PetscCall(AddSource(builder, job, Column(plan, INPUT, j, level), G->value[e]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Prolongs the inputs to a level, or restricts the outputs from it. */
static PetscErrorCode AddTransfer(Builder *builder, int side, PetscInt level)
{
  const SGFieldProduct plan = builder->plan;
  Step *step = &plan->step[plan->steps++];
  SGNodes nodes;
  Job *job;

  PetscFunctionBegin;
  PetscCall(SGAxisGetNodes(plan->space->axis[0], &nodes));
  step->matrix = side == INPUT ? nodes->prolongation[level] : nodes->restriction[level];
  PetscCall(PetscObjectReference((PetscObject)step->matrix));
  for (PetscInt j = 0; j < plan->space->fields->count; j++) {
    if (plan->reach[side][j] < level) continue;
    PetscCall(BeginJob(builder, step, Column(plan, side, j, side == INPUT ? level : level - 1), &job));
    PetscCall(AddSource(builder, job, Column(plan, side, j, side == INPUT ? level - 1 : level), 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSteps(Builder *builder, const SGTermList *products, PetscBool transpose)
{
  const SGFieldProduct plan = builder->plan;
  SGCoupling G;

  PetscFunctionBegin;
  PetscCall(SGCouplingCreate(plan->space->fields, transpose, &G));
  SGForEachTerm (t, products) {
    PetscCall(SGCouplingSetTerm(&G, t, PETSC_FALSE));
    PetscCall(VisitTerm(builder, &G, 0, NULL));
  }
  for (PetscInt l = 2; l <= plan->levels; l++) PetscCall(AddTransfer(builder, INPUT, l));
  SGForEachTerm (t, products) {
    const SGFactor mesh = t->term->value[0];

    PetscCall(SGCouplingSetTerm(&G, t, PETSC_FALSE));
    for (PetscInt l = 1; l <= plan->levels; l++) {
      Step *step = &plan->step[plan->steps];

      PetscCall(VisitTerm(builder, &G, l, step));
      if (!step->jobs) continue;
      if (transpose && !mesh->symmetric) PetscCall(MatTranspose(mesh->matrix[l], MAT_INITIAL_MATRIX, &step->matrix));
      else PetscCall(PetscObjectReference((PetscObject)(step->matrix = mesh->matrix[l])));
      plan->steps++;
    }
  }
  for (PetscInt l = plan->levels; l > 1; l--) PetscCall(AddTransfer(builder, OUTPUT, l));
  PetscCall(SGCouplingDestroy(&G));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The work space has the inputs, one field after another, and then the outputs above their fields' tops. */
static PetscErrorCode CreateExchange(SGFieldProduct plan)
{
  const SGSpace space = plan->space;
  const SGExtent *extent = &space->axis[0]->gensys;
  const SGField *field = space->fields->field;
  PetscInt count = 0, offset = 0;
  SGPiece *piece;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < space->fields->count; j++) {
    plan->workSize += SGCountUpTo(extent, plan->reach[INPUT][j]);
    for (PetscInt l = field[j].top + 1; l <= plan->reach[OUTPUT][j]; l++) plan->workSize += (size_t)extent->size[l];
  }
  PetscCall(SGCheckMemory(space->comm, (double)plan->workSize * sizeof(double), "The product with a mesh",
                          "use a smaller level set or more nodes"));
  SGCheckAll(plan->workSize < PETSC_MAX_INT, space->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A rank needs more copies of fields than a PetscInt counts; use more ranks, or 64-bit indices");
  PetscCall(PetscMalloc1((size_t)space->fields->count * plan->levels, &piece));
  for (PetscInt j = 0; j < space->fields->count; j++)
    for (PetscInt l = 1; l <= plan->reach[INPUT][j]; offset += extent->size[l++])
      if (l <= field[j].top) piece[count++] = SGFieldPiece(space, j, l, offset);
  PetscCall(SGLayoutCreateExchange(space->increments, count, piece, &plan->fetch));
  PetscCall(PetscFree(piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldProductCreate(SGSpace space, const SGTermList *products, PetscBool transpose, SGFieldProduct *out)
{
  const size_t fields = (size_t)space->fields->count, levels = (size_t)space->set->top[0];
  SGFieldProduct plan;
  Builder builder;

  PetscFunctionBegin;
  PetscCall(PetscNew(&plan));
  *plan = (struct _n_SGFieldProduct){.space = space, .levels = (PetscInt)levels};
  PetscCall(PetscCalloc4(((size_t)products->count + 2) * levels, &plan->step, fields, &plan->reach[INPUT], fields,
                         &plan->reach[OUTPUT], 2 * fields * levels, &plan->column));
  builder.plan = plan;
  PetscCall(PetscSegBufferCreate(sizeof(Job), fields, &builder.job));
  PetscCall(PetscSegBufferCreate(sizeof(PetscInt), fields, &builder.index));
  PetscCall(PetscSegBufferCreate(sizeof(double), fields, &builder.weight));
  PetscCall(AddSteps(&builder, products, transpose));
  PetscCall(PetscSegBufferExtractAlloc(builder.job, &plan->job));
  PetscCall(PetscSegBufferExtractAlloc(builder.index, &plan->index));
  PetscCall(PetscSegBufferExtractAlloc(builder.weight, &plan->weight));
  PetscCall(PetscSegBufferDestroy(&builder.job));
  PetscCall(PetscSegBufferDestroy(&builder.index));
  PetscCall(PetscSegBufferDestroy(&builder.weight));
  const PetscErrorCode code = CreateExchange(plan);
  if (code) PetscCall(SGFieldProductDestroy(&plan));
  PetscCall(code);
  *out = plan;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGFieldProductDestroy(SGFieldProduct *handle)
{
  SGFieldProduct plan = *handle;

  PetscFunctionBegin;
  if (!plan) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt s = 0; s < plan->steps; s++) PetscCall(MatDestroy(&plan->step[s].matrix));
  PetscCall(PetscFree4(plan->step, plan->reach[INPUT], plan->reach[OUTPUT], plan->column));
  PetscCall(PetscFree(plan->job));
  PetscCall(PetscFree(plan->index));
  PetscCall(PetscFree(plan->weight));
  PetscCall(SGExchangeDestroy(&plan->fetch));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}
