/* The order in which the lines of a component are solved; see component.h. */
#include "pc/combi/direct/component.h"

typedef struct {
  double shift[2];
  PetscInt front;   /* counted from the last; even for real lines, and odd for complex ones */
  PetscInt partner; /* the step to the line with the other part: positive from the real one, and 0 if there is none */
} Line;

/* Returns the number of fronts. */
static PetscInt DescribeLines(const SGDirectComponent *component, double shift, Line line[])
{
  PetscInt count = 1, fronts = 2;

  line[0] = (Line){.shift = {shift}};
  for (PetscInt k = 0; k < component->sides; count *= component->basis[k++]->size) {
    const SGSchurBasis *basis = component->basis[k];
    const PetscInt last = basis->block[basis->size - 1];

    for (PetscInt i = basis->size - 1; i >= 0; i--) {
      const PetscInt partner = SGOpensPair(basis, i) ? count : i && SGOpensPair(basis, i - 1) ? -count : 0;

      for (PetscInt j = 0; j < count; j++)
        line[i * count + j] = (Line){{line[j].shift[0] + basis->real[i], line[j].shift[1] + basis->imaginary[i]},
                                     (line[j].front + 2 * (last - basis->block[i])) | (partner != 0),
                                     line[j].partner ? line[j].partner : partner};
    }
    fronts += 2 * last;
  }
  return fronts;
}

/* Each advances the fronts' ends by its entries, and stores them too once there are lists. */
static void ListSolves(const Line line[], SGDirectComponent *component)
{
  for (PetscInt j = 0; j < component->lines; j++) {
    if (line[j].partner < 0) continue;
    const PetscInt k = component->front[line[j].front].solves++;

    if (component->solve)
      component->solve[k] =
          (SGLineSolve){j, line[j].partner ? j + line[j].partner : -1, {line[j].shift[0], line[j].shift[1]}};
  }
}

static void ListButterflies(const Line line[], SGDirectComponent *component)
{
  for (PetscInt k = 0, step = 1; k < component->sides; step *= component->basis[k++]->size) {
    const SGSchurBasis *basis = component->basis[k];

    for (PetscInt j = 0; j < component->lines && basis->upper; j++) {
      if (line[j].partner <= 0 || line[j].partner >= step || !SGOpensPair(basis, j / step % basis->size)) continue;
      const PetscInt e = component->front[line[j].front].butterflies++;

      if (component->solve) component->butterfly[e] = (SGButterfly){j, line[j].partner, step};
    }
  }
}

PetscErrorCode SGScheduleLines(double shift, SGDirectComponent *component)
{
  SGFront total = {0};
  Line *line;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(component->lines, &line));
  component->fronts = DescribeLines(component, shift, line);
  PetscCall(PetscCalloc1(component->fronts, &component->front));
  ListSolves(line, component);
  ListButterflies(line, component);
  for (SGFront *front = component->front; front < component->front + component->fronts; front++) {
    const SGFront own = *front;

    *front = total;
    total = (SGFront){total.solves + own.solves, total.butterflies + own.butterflies};
  }
  PetscCall(PetscMalloc2(total.solves, &component->solve, total.butterflies, &component->butterfly));
  ListSolves(line, component);
  ListButterflies(line, component);
  PetscCall(PetscFree(line));
  PetscFunctionReturn(PETSC_SUCCESS);
}
