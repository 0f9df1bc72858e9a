/* Where a mesh lies in space, and the signs that it is not the one that was meant. */
#include "../report.h"
#include "mesh.h"

/* Gmsh's own tolerance for two points to be one, relative to the size of the model. */
static const PetscReal samePoint = 1e-8;

/* A surface within this share of its size from a plane is flat. It allows for coordinates of six digits. */
static const PetscReal flatness = 1e-4;

PetscReal MeshMeasure(const Mesh *mesh, const NodePlace place[], PetscReal low[3])
{
  PetscReal width = 0;

  for (int c = 0; c < 3; c++) {
    PetscReal high = PETSC_MIN_REAL;

    low[c] = PETSC_MAX_REAL;
    for (PetscInt v = 0; v < mesh->nodes; v++) {
      if (place[v] == NODE_UNUSED) continue;
      low[c] = PetscMin(low[c], mesh->point[v][c]);
      high = PetscMax(high, mesh->point[v][c]);
    }
    width = PetscMax(width, high - low[c]);
  }
  return width;
}

/* Counts the boundary nodes that lie on another. Sorting along a slanted line brings them together. */
static PetscErrorCode CountCoincidentNodes(const Mesh *mesh, const NodePlace place[], PetscReal tolerance,
                                           PetscInt *count, const PetscReal **example)
{
  const PetscReal slant[3] = {0.2718281828, 0.3141592654, 0.4142135624};
  PetscInt *node, n = 0;
  PetscReal *along;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(mesh->nodes, &along, mesh->nodes, &node));
  for (PetscInt v = 0; v < mesh->nodes; v++) {
    if (place[v] != NODE_BOUNDARY) continue;
    along[n] = Dot3(slant, mesh->point[v]);
    node[n++] = v;
  }
  PetscCall(PetscSortRealWithArrayInt(n, along, node));
  *count = 0;
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = i + 1; j < n && along[j] - along[i] <= tolerance; j++) {
      const PetscReal *a = mesh->point[node[i]], *b = mesh->point[node[j]];
      const PetscReal gap[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};

      if (Dot3(gap, gap) > tolerance * tolerance) continue;
      ++*count;
      *example = a;
      break;
    }
  PetscCall(PetscFree2(along, node));
  PetscFunctionReturn(0);
}

/* Takes the node farthest from a first one, then that farthest from their line, then that farthest from their plane. */
static PetscReal DistanceFromPlane(const Mesh *mesh, const NodePlace place[])
{
  const PetscReal *origin = mesh->point[mesh->node[0]];
  PetscReal axis[3][3] = {{0}}, farthest = 0;

  for (int a = 0; a < 3; a++) {
    farthest = 0;
    for (PetscInt v = 0; v < mesh->nodes; v++) {
      PetscReal x[3];

      for (int c = 0; c < 3; c++) x[c] = mesh->point[v][c] - origin[c];
      for (int b = 0; b < a; b++) {
        const PetscReal part = Dot3(x, axis[b]);

        for (int c = 0; c < 3; c++) x[c] -= part * axis[b][c];
      }
      if (place[v] == NODE_UNUSED || Dot3(x, x) <= farthest * farthest) continue;
      farthest = PetscSqrtReal(Dot3(x, x));
      for (int c = 0; c < 3; c++) axis[a][c] = x[c] / farthest;
    }
  }
  return farthest;
}

PetscErrorCode MeshWarn(const Mesh *mesh, const NodePlace place[], PetscInt parts)
{
  PetscReal low[3];
  const PetscReal width = MeshMeasure(mesh, place, low), *at = low;
  PetscInt coincident = 0;

  PetscFunctionBeginUser;
  PetscCall(CountCoincidentNodes(mesh, place, samePoint * width, &coincident, &at));
  if (coincident)
    PetscCall(Warn("%s: %" PetscInt_FMT
                   " nodes coincide with others, as at (%g, %g, %g), and u = 0 on the seam between "
                   "them. To join the sides, use Coherence or BooleanFragments in Gmsh\n",
                   mesh->name, coincident, (double)at[0], (double)at[1], (double)at[2]));
  if (parts > 1)
    PetscCall(
        Warn("%s: the mesh has %" PetscInt_FMT " parts that share no node, and u = 0 round each\n", mesh->name, parts));
  if (mesh->dim == 2 && DistanceFromPlane(mesh, place) > flatness * width)
    PetscCall(Warn("%s: the mesh is a surface in space, and the equation is solved on it. If these are the walls of a "
                   "solid, mesh with gmsh -3, and put the volume in a physical group if there are any\n",
                   mesh->name));
  PetscFunctionReturn(0);
}
