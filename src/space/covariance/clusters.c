/* Recursive bisection without coordinates. Breadth-first searches find two nodes of a cluster that lie far apart, and
   the difference of the distances from them serves as a coordinate along its longest side. */
#include "space/covariance/clusters.h"

typedef struct {
  SGSparse graph;
  PetscInt *distance; /* by node: UNSEEN on the nodes that the search may enter, and at least 0 elsewhere */
  PetscInt *queue, *key, *sorted, *start;
} Search;

enum { UNSEEN = -1 };

/* Returns how many nodes it reaches. They are in the queue, by rising distance. */
static PetscInt Spread(const Search *search, PetscInt from)
{
  const SGSparse graph = search->graph;
  PetscInt *queue = search->queue, *distance = search->distance, count = 1;

  queue[0] = from;
  distance[from] = 0;
  for (PetscInt next = 0; next < count; next++) {
    const PetscInt i = queue[next];

    for (PetscInt k = graph.start[i]; k < graph.start[i + 1]; k++) {
      if (distance[graph.column[k]] != UNSEEN) continue;
      distance[graph.column[k]] = distance[i] + 1;
      queue[count++] = graph.column[k];
    }
  }
  return count;
}

/* Lists the connected part around a node along its longest side. Where the graph is not symmetric, later searches may
   miss some of its nodes, which only makes the order worse. */
static PetscErrorCode SortPart(const Search *search, PetscInt seed, PetscInt part[], PetscInt *count)
{
  PetscFunctionBegin;
  *count = Spread(search, seed);
  PetscCall(PetscArraycpy(part, search->queue, *count));
  PetscCall(PetscArrayzero(search->key, *count));
  for (PetscInt sign = 1, end = part[*count - 1]; sign >= -1; sign -= 2) {
    for (PetscInt k = 0; k < *count; k++) search->distance[part[k]] = UNSEEN;
    end = search->queue[Spread(search, end) - 1];
    for (PetscInt k = 0; k < *count; k++) {
      search->distance[part[k]] = PetscMax(search->distance[part[k]], 0);
      search->key[k] += sign * search->distance[part[k]];
    }
  }
  /* A counting sort is stable, which keeps neighbours together in the layer that the cut divides. */
  PetscInt *start = search->start + *count;
  PetscCall(PetscArrayzero(search->start, 2 * (size_t)*count + 1));
  for (PetscInt k = 0; k < *count; k++) start[search->key[k] + 1]++;
  for (PetscInt key = 1 - *count; key < *count; key++) start[key] += start[key - 1];
  for (PetscInt k = 0; k < *count; k++) search->queue[start[search->key[k]]++] = part[k];
  PetscCall(PetscArraycpy(part, search->queue, *count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortCluster(const Search *search, PetscInt size, PetscInt node[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < size; k++) search->distance[node[k]] = UNSEEN;
  for (PetscInt k = 0, done = 0, count; k < size; k++) {
    if (search->distance[node[k]] != UNSEEN) continue;
    PetscCall(SortPart(search, node[k], search->sorted + done, &count));
    done += count;
  }
  PetscCall(PetscArraycpy(node, search->sorted, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClustersRefine(MPI_Comm comm, SGClusters *clusters, PetscInt depth)
{
  const PetscInt size = clusters->graph.rows;
  Search search = {.graph = clusters->graph};
  PetscMPIInt rank, ranks, length;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscMPIIntCast(size, &length));
  PetscCall(PetscCalloc5(size, &search.distance, size, &search.queue, size, &search.key, size, &search.sorted,
                         2 * (size_t)size + 1, &search.start));
  for (; clusters->depth < depth; clusters->depth++) {
    for (PetscInt k = 0; k < (PetscInt)1 << clusters->depth; k++) {
      const PetscInt first = SGClusterStart(size, clusters->depth, k);
      const PetscInt count = SGClusterStart(size, clusters->depth, k + 1) - first;

      if (k % ranks == rank) PetscCall(SortCluster(&search, count, clusters->node + first));
      else PetscCall(PetscArrayzero(clusters->node + first, count));
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, clusters->node, length, MPIU_INT, MPI_MAX, comm));
  }
  PetscCall(PetscFree5(search.distance, search.queue, search.key, search.sorted, search.start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClustersCreate(Mat graph, SGClusters *clusters)
{
  PetscFunctionBegin;
  clusters->depth = 0;
  PetscCall(SGMatGetSparse(graph, &clusters->graph));
  PetscCall(PetscMalloc1(clusters->graph.rows, &clusters->node));
  for (PetscInt i = 0; i < clusters->graph.rows; i++) clusters->node[i] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGClustersDestroy(SGClusters *clusters)
{
  return PetscFree(clusters->node);
}
