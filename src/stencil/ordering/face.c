/* A node has the fewer neighbours the more sides it lies on. So a node with the fewest is a corner, its neighbours with
   the fewest begin the edges of the box, and each edge goes on in the same way until the number changes. The face
   between two edges is then filled in, each node being a neighbour of the two before it. */
#include "stencil/ordering/face.h"

static const PetscInt *Neighbours(const SGSurface *s, PetscInt i)
{
  return s->list + s->start[i] + 1;
}

static PetscInt Degree(const SGSurface *s, PetscInt i)
{
  return s->start[i + 1] - s->start[i] - 1;
}

/* The surface's index of a global row, or -1 for an inner one. */
static PetscInt Find(const SGSurface *s, PetscInt row)
{
  for (PetscInt low = 0, high = s->count; low < high;) {
    const PetscInt middle = low + (high - low) / 2, found = s->list[s->start[middle]];

    if (found == row) return middle;
    if (found < row) low = middle + 1;
    else high = middle;
  }
  return -1;
}

static PetscBool IsJoined(const SGSurface *s, PetscInt i, PetscInt row)
{
  for (PetscInt k = 0; k < Degree(s, i); k++)
    if (Neighbours(s, i)[k] == row) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscInt CommonNeighbours(const SGSurface *s, PetscInt i, PetscInt j)
{
  PetscInt count = 0;

  for (PetscInt k = 0; k < Degree(s, j); k++) count += IsJoined(s, i, Neighbours(s, j)[k]);
  return count;
}

/* Takes the free neighbour of a that has the least degree, among those that are joined to b, or that are not. b may be
   -1. A tie is a link across an edge of the box, whose ends have fewer neighbours in common. Returns -1 if there is
   none. */
static PetscInt Take(const SGSurface *s, PetscInt a, PetscInt b, PetscBool joined, char taken[])
{
  PetscInt best = -1;

  for (PetscInt k = 0; k < Degree(s, a); k++) {
    const PetscInt row = Neighbours(s, a)[k], i = b < 0 || IsJoined(s, b, row) == joined ? Find(s, row) : -1;

    if (i < 0 || taken[i] || (best >= 0 && Degree(s, i) > Degree(s, best))) continue;
    if (best < 0 || Degree(s, i) < Degree(s, best) ||
        (joined && CommonNeighbours(s, a, i) + CommonNeighbours(s, b, i) >
                       CommonNeighbours(s, a, best) + CommonNeighbours(s, b, best)))
      best = i;
  }
  if (best >= 0) taken[best] = 1;
  return best;
}

/* Continues an edge from its first two nodes, and returns its length, or 0. */
static PetscInt Trace(const SGSurface *s, PetscInt edge[], char taken[])
{
  PetscInt length = 2;

  for (; Degree(s, edge[length - 1]) == Degree(s, edge[1]); length++)
    if ((edge[length] = Take(s, edge[length - 1], edge[length - 2], PETSC_FALSE, taken)) < 0) return 0;
  return length;
}

/* node and second have room for all of the surface, and one more. */
static PetscBool Fill(const SGSurface *s, PetscInt dim, char taken[], PetscInt second[], SGFace *face, PetscInt node[])
{
  PetscInt corner = 0, first[3] = {0};

  for (PetscInt i = 0; i < s->count; i++) corner = Degree(s, i) < Degree(s, corner) ? i : corner;
  taken[node[0] = second[0] = corner] = 1;
  for (PetscInt p = 0; p < dim; p++)
    if ((first[p] = Take(s, corner, -1, PETSC_FALSE, taken)) < 0) return PETSC_FALSE;
  for (PetscInt p = 0; p < dim - 1; p++) face->leans[p] = IsJoined(s, first[dim - 1], s->list[s->start[first[p]]]);
  node[1] = first[0];
  second[1] = first[1];
  const PetscInt nx = face->size[0] = Trace(s, node, taken),
                 ny = face->size[1] = dim == 3 ? Trace(s, second, taken) : 1;
  if (!nx || !ny || (double)nx * (double)ny > (double)s->count) return PETSC_FALSE;
  for (PetscInt i = nx; i < nx * ny; i++)
    if ((node[i] = i % nx ? Take(s, node[i - 1], node[i - nx], PETSC_TRUE, taken) : second[i / nx]) < 0)
      return PETSC_FALSE;
  for (PetscInt i = 0; i < nx * ny; i++) node[i] = s->list[s->start[node[i]]];
  return PETSC_TRUE;
}

PetscErrorCode SGFindFace(const SGSurface *surface, PetscInt dim, SGFace *face, PetscInt **rows)
{
  PetscInt *second;
  char *taken;

  PetscFunctionBegin;
  *face = (SGFace){{0, 0}, {0, 0}};
  PetscCall(PetscCalloc1(surface->count + 1, rows));
  PetscCall(PetscCalloc2(surface->count + 1, &second, surface->count + 1, &taken));
  if (!Fill(surface, dim, taken, second, face, *rows)) face->size[0] = 0;
  PetscCall(PetscFree2(second, taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}
