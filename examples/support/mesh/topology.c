/* How the cells of a mesh hang together. A set of nodes is known by a hash that does not depend on their order. */
#include "mesh.h"

static uint64_t Scramble(uint64_t bits)
{
  for (int round = 0; round < 3; round++) bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93U + 1;
  return bits;
}

/* Of those corners of a cell whose bits are set. */
static uint64_t HashCorners(const Shape *shape, const PetscInt node[], unsigned chosen)
{
  uint64_t sum = 0;

  for (int k = 0; k < shape->corners; k++) sum += chosen >> k & 1 ? Scramble((uint64_t)node[k]) : 0;
  return Scramble(sum);
}

PetscErrorCode MeshDropRepeatedCells(Mesh *mesh)
{
  PetscInt *last, *before, kept = 0; /* lists of the cells that have a node as their highest corner */
  uint64_t *hash;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(mesh->cells, &hash, mesh->nodes, &last, mesh->cells, &before));
  for (PetscInt v = 0; v < mesh->nodes; v++) last[v] = -1;
  for (PetscInt cell = 0, from = 0; cell < mesh->cells; cell++) {
    const Shape *shape = ShapeOfType(mesh->type[cell]);
    const PetscInt *node = mesh->node + from;
    PetscInt highest = 0, twin;

    from += shape->nodes;
    hash[kept] = HashCorners(shape, node, ~0U);
    for (int k = 0; k < shape->corners; k++) highest = PetscMax(highest, node[k]);
    for (twin = last[highest]; twin >= 0 && hash[twin] != hash[kept];) twin = before[twin];
    if (twin >= 0) continue;
    before[kept] = last[highest];
    last[highest] = kept;
    PetscCall(PetscArraymove(mesh->node + mesh->start[kept], node, shape->nodes));
    mesh->type[kept] = mesh->type[cell];
    mesh->start[kept + 1] = mesh->start[kept] + shape->nodes;
    kept++;
  }
  mesh->cells = kept;
  PetscCall(PetscFree3(hash, last, before));
  PetscFunctionReturn(0);
}

typedef struct {
  uint64_t hash;
  PetscInt cell;
  unsigned nodes; /* one bit for each node of the cell that is on the face */
} Face;

static int CompareFaces(const void *first, const void *second)
{
  const uint64_t a = ((const Face *)first)->hash, b = ((const Face *)second)->hash;

  return (a > b) - (a < b);
}

/* Two cells share most faces, whose hashes then cancel at their corners. This spares listing all faces. */
static void CancelSharedFaces(const Mesh *mesh, uint64_t unmatched[])
{
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const Shape *shape = ShapeOfType(mesh->type[cell]);
    const PetscInt *node = mesh->node + mesh->start[cell];

    for (int f = 0; f < shape->faces; f++) {
      const uint64_t hash = HashCorners(shape, node, shape->onFace[f]);

      for (int k = 0; k < shape->corners; k++) unmatched[node[k]] ^= shape->onFace[f] >> k & 1 ? hash : 0;
    }
  }
}

/* Appends the faces at none of whose corners the hashes cancelled. */
static PetscErrorCode ListCandidates(const Mesh *mesh, const uint64_t unmatched[], PetscSegBuffer list)
{
  Face *face;

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const Shape *shape = ShapeOfType(mesh->type[cell]);
    const PetscInt *node = mesh->node + mesh->start[cell];
    unsigned cancelled = 0;

    for (int k = 0; k < shape->corners; k++) cancelled |= unmatched[node[k]] ? 0 : 1U << k;
    for (int f = 0; f < shape->faces; f++) {
      if (shape->onFace[f] & cancelled) continue;
      PetscCall(PetscSegBufferGet(list, 1, &face));
      *face = (Face){HashCorners(shape, node, shape->onFace[f]), cell, shape->onFace[f]};
    }
  }
  PetscFunctionReturn(0);
}

PetscErrorCode MeshFindBoundary(const Mesh *mesh, NodePlace place[])
{
  PetscSegBuffer list;
  uint64_t *unmatched;
#if PETSC_VERSION_GE(3, 22, 0)
  PetscCount count;
#else
  size_t count;
#endif
  Face *face;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->nodes, &unmatched));
  CancelSharedFaces(mesh, unmatched);
  PetscCall(PetscSegBufferCreate(sizeof(Face), 1024, &list));
  PetscCall(ListCandidates(mesh, unmatched, list));
  PetscCall(PetscSegBufferGetSize(list, &count));
  PetscCall(PetscSegBufferExtractAlloc(list, &face));
  if (count) qsort(face, count, sizeof *face, CompareFaces);

  for (PetscInt v = 0; v < mesh->nodes; v++) place[v] = NODE_UNUSED;
  for (PetscInt k = 0; k < mesh->start[mesh->cells]; k++) place[mesh->node[k]] = NODE_INNER;
  for (size_t f = 0, faces = (size_t)count; f < faces; f++) {
    if ((f && face[f - 1].hash == face[f].hash) || (f + 1 < faces && face[f + 1].hash == face[f].hash)) continue;
    for (int k = 0; face[f].nodes >> k; k++)
      if (face[f].nodes >> k & 1) place[mesh->node[mesh->start[face[f].cell] + k]] = NODE_BOUNDARY;
  }
  PetscCall(PetscFree(face));
  PetscCall(PetscSegBufferDestroy(&list));
  PetscCall(PetscFree(unmatched));
  PetscFunctionReturn(0);
}

PetscInt FindRoot(PetscInt parent[], PetscInt v)
{
  for (; parent[v] != v; v = parent[v]) parent[v] = parent[parent[v]];
  return v;
}

PetscErrorCode MeshCountParts(const Mesh *mesh, const NodePlace place[], PetscInt *parts)
{
  PetscInt *parent, closed = 0;
  PetscBool *bounded;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(mesh->nodes, &parent, mesh->nodes, &bounded));
  for (PetscInt v = 0; v < mesh->nodes; v++) parent[v] = v;
  for (PetscInt cell = 0; cell < mesh->cells; cell++) {
    const PetscInt root = FindRoot(parent, mesh->node[mesh->start[cell]]);

    for (PetscInt k = mesh->start[cell] + 1; k < mesh->start[cell + 1]; k++)
      parent[FindRoot(parent, mesh->node[k])] = root;
  }
  for (PetscInt v = 0; v < mesh->nodes; v++)
    if (place[v] == NODE_BOUNDARY) bounded[FindRoot(parent, v)] = PETSC_TRUE;
  *parts = 0;
  for (PetscInt v = 0; v < mesh->nodes; v++) {
    if (place[v] == NODE_UNUSED || parent[v] != v) continue;
    ++*parts;
    closed += !bounded[v];
  }
  PetscCall(PetscFree2(parent, bounded));
  PetscCheck(!closed, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "%s: %s is a closed surface, with no boundary; mesh its volume with gmsh -3, and put that in a physical "
             "group if there are any",
             mesh->name, *parts > 1 ? "a part of the mesh" : "the mesh");
  PetscFunctionReturn(0);
}

PetscErrorCode MeshDestroy(Mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(mesh->point));
  PetscCall(PetscFree(mesh->type));
  PetscCall(PetscFree(mesh->start));
  PetscCall(PetscFree(mesh->node));
  PetscFunctionReturn(0);
}
