#include "axis/line.h"

PetscErrorCode SGLineAllocate(PetscInt points, size_t entries, PetscInt outputs, PetscInt rows, SGLine *line)
{
  *line = (SGLine){.outputs = outputs};
  return PetscCalloc6(points + 1, &line->x, points + 1, &line->weight, points + 2, &line->start, entries + 1,
                      &line->entry, rows + 1, &line->firstPair, rows ? outputs : 1, &line->column);
}

PetscErrorCode SGLineDestroy(SGLine *line)
{
  return PetscFree6(line->x, line->weight, line->start, line->entry, line->firstPair, line->column);
}

PetscErrorCode SGLineCreatePart(const SGLine *whole, PetscInt first, PetscInt last, SGLine *line)
{
  PetscFunctionBegin;
  PetscCall(SGLineAllocate(whole->points, whole->start[whole->points], last - first, 0, line));
  for (PetscInt j = 0; j < whole->points; j++) {
    SGLineBeginPoint(whole->x[j], whole->weight[j], line);
    for (PetscInt e = whole->start[j]; e < whole->start[j + 1]; e++) {
      if (whole->entry[e].output < first || whole->entry[e].output >= last) continue;
      line->entry[line->start[line->points]] = whole->entry[e];
      line->entry[line->start[line->points]++].output -= first;
    }
    line->points -= line->start[line->points] == line->start[line->points - 1];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
