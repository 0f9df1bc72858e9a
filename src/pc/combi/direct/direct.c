/* Fast diagonalisation, with Schur forms where there is convection. Lynch, Rice and Thomas, Direct solution of partial
   difference equations by tensor product methods, Numer. Math. 6, 1964. */
#include "pc/combi/direct/direct.h"
#include "pc/combi/direct/component.h"
#include "sys/storage.h"

/* What the components share of one direction on one level. Each is made on first use. */
typedef struct {
  SGSchurBasis *basis;
  SGLineSystem *system;
} Shared;

typedef struct {
  size_t size;
  void *storage;
  PetscScalar *array;
} Buffer;

struct _n_SGDirect {
  const SGModelSum *sum;
  PetscBool transpose;
  PetscInt count, dim, levels;
  SGDirectComponent *component;
  Shared *shared; /* [direction][level - 1] */
  Buffer work, scratch;
};

PetscErrorCode SGDirectCreate(const SGModelSum *sum, PetscBool transpose, PetscInt count, SGDirect *direct)
{
  const SGSpace space = sum->pattern.space;
  PetscInt levels = 0;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < space->dim; p++) {
    levels = PetscMax(levels, space->set->top[p]);
    PetscCall(SGFactorAssemble(sum->mass[p]));
    if (sum->stiffness[p]) PetscCall(SGFactorAssemble(sum->stiffness[p]));
    SGForEachTerm (t, &sum->within) PetscCall(SGFactorAssemble(t->term->value[p]));
  }
  PetscCall(PetscNew(direct));
  **direct =
      (struct _n_SGDirect){.sum = sum, .transpose = transpose, .count = count, .dim = space->dim, .levels = levels};
  PetscCall(PetscCalloc2(count, &(*direct)->component, space->dim * levels, &(*direct)->shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EmptyComponent(SGDirectComponent *c)
{
  PetscFunctionBegin;
  if (c->ownsSystem) PetscCall(SGLineSystemDestroy(&c->system));
  PetscCall(PetscFree3(c->basis, c->start, c->place));
  PetscCall(PetscFree(c->front));
  PetscCall(PetscFree2(c->solve, c->butterfly));
  PetscCall(PetscFree(c->storage));
  *c = (SGDirectComponent){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGDirectDestroy(SGDirect *handle)
{
  SGDirect direct = *handle;

  PetscFunctionBegin;
  if (!direct) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < direct->count; k++) PetscCall(EmptyComponent(&direct->component[k]));
  for (Shared *shared = direct->shared; shared < direct->shared + direct->dim * direct->levels; shared++) {
    PetscCall(SGSchurBasisDestroy(&shared->basis));
    PetscCall(SGLineSystemDestroy(&shared->system));
  }
  PetscCall(PetscFree2(direct->component, direct->shared));
  PetscCall(PetscFree(direct->work.storage));
  PetscCall(PetscFree(direct->scratch.storage));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reserve(size_t size, Buffer *buffer)
{
  PetscFunctionBegin;
  if (size <= buffer->size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(buffer->storage));
  buffer->size = 0;
  PetscCall(SGAllocateAligned(size, &buffer->storage, &buffer->array));
  buffer->size = size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Shared *SharedOf(SGDirect direct, const PetscInt levels[], PetscInt p)
{
  return &direct->shared[p * direct->levels + levels[p] - 1];
}

static PetscErrorCode GetSystem(SGDirect direct, const PetscInt levels[], const SGShape *shape, SGDirectComponent *c)
{
  c->ownsSystem = (PetscBool)(shape->bands > 1);
  SGLineSystem **system = c->ownsSystem ? &c->system : &SharedOf(direct, levels, shape->banded[0])->system;

  PetscFunctionBegin;
  if (!*system) PetscCall(SGLineSystemCreate(direct->sum, levels, shape, direct->transpose, system));
  c->system = *system;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Repeats the first "count" places for each node of one more direction. */
static void Extend(SGAxis banded, PetscInt nodes, PetscInt stride, PetscInt count, PetscInt place[])
{
  for (PetscInt node = 1; node < nodes; node++) {
    PetscInt *copy = place + (size_t)count * (banded ? SGLineRow(banded, nodes, node) : node);

    for (PetscInt i = 0; i < count; i++) copy[i] = place[i] + node * stride;
  }
}

/* Finds the transforms and the places. The directions with one node add to the shift. */
static PetscErrorCode LayOut(SGDirect direct, const PetscInt levels[], const SGShape *shape, SGDirectComponent *c,
                             double *shift)
{
  const SGModelSum *sum = direct->sum;
  const SGSpace space = sum->pattern.space;
  PetscInt stride[SG_MAX_DIM + 1], sides = 0;

  PetscFunctionBegin;
  stride[0] = 1;
  for (PetscInt p = 0; p < space->dim; p++) {
    stride[p + 1] = stride[p] * SGComponentNodes(space, levels, p);
    sides += stride[p + 1] > stride[p];
  }
  PetscCall(
      PetscMalloc3(sides + 1, &c->basis, stride[space->dim] / c->system->size, &c->start, c->system->size, &c->place));
  c->start[0] = c->place[0] = 0;
  c->scale = 1;
  c->lines = 1;
  for (PetscInt k = 0, count = 1; k < shape->bands; count *= SGComponentNodes(space, levels, shape->banded[k++])) {
    const PetscInt p = shape->banded[k];

    Extend(space->axis[p], SGComponentNodes(space, levels, p), stride[p], count, c->place);
  }
  for (PetscInt p = 0; p < space->dim; p++) {
    SGSchurBasis **basis = &SharedOf(direct, levels, p)->basis;

    if (SGIsBanded(shape, p)) continue;
    if (stride[p + 1] == stride[p]) {
      c->scale /= sum->mass[p]->coarsest;
      if (sum->stiffness[p]) *shift += sum->stiffness[p]->coarsest / sum->mass[p]->coarsest;
      continue;
    }
    if (!*basis)
      PetscCall(SGSchurBasisCreate(sum->stiffness[p], sum->mass[p], levels[p], sum->pattern.skew[p], direct->transpose,
                                   basis));
    Extend(NULL, (*basis)->size, stride[p], c->lines, c->start);
    c->lines *= (*basis)->size;
    c->basis[c->sides++] = *basis;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The line with the least shift decides. */
static PetscErrorCode IsDefinite(const SGDirectComponent *c, double sign, PetscBool *definite)
{
  double least = INFINITY;

  for (PetscInt k = 0; k < c->front[c->fronts - 1].solves; k++) least = fmin(least, sign * c->solve[k].shift[0]);
  return SGLineSystemIsDefinite(c->system, sign, sign * least, definite);
}

PetscErrorCode SGDirectAdd(SGDirect direct, PetscInt k, const PetscInt levels[], PetscBool *definite)
{
  const SGSumPattern *pattern = &direct->sum->pattern;
  SGDirectComponent *c = &direct->component[k];
  double shift = direct->sum->shift;
  SGShape shape;

  PetscFunctionBegin;
  SGChooseShape(pattern, levels, &shape);
  PetscCall(GetSystem(direct, levels, &shape, c));
  PetscCall(LayOut(direct, levels, &shape, c, &shift));
  PetscCall(SGScheduleLines(shift, c));
  if (definite) PetscCall(IsDefinite(c, direct->sum->sign, definite));
  if (definite && !*definite) {
    PetscCall(EmptyComponent(c));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const SGDiagonals *A = &c->system->diagonals;
  const size_t perLine = (size_t)A->length * A->block;
  if (shape.byBlocks) PetscCall(SGAllocateAligned(perLine * c->lines, &c->storage, &c->inverses));
  else PetscCall(SGLineSystemMakeBand(c->system));
  PetscCall(Reserve(SGDirectScratchSize(c), &direct->scratch));
  PetscCall(Reserve(SGDirectLinesSize(c), &direct->work));
  for (PetscInt line = 0; line < c->lines && c->inverses; line++)
    SGFactorByBlocks(A, c->solve[line].shift[0], c->inverses + line * perLine, direct->scratch.array);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGDirectSolve(SGDirect direct, PetscInt k, double scale, PetscScalar x[])
{
  SGDirectComponentSolve(&direct->component[k], scale, x, direct->work.array, direct->scratch.array);
  return PETSC_SUCCESS;
}
