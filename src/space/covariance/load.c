/* A kernel's load acts on smooth functions only, so on a large mesh a cluster of nodes can stand as one point, with the
   kernel's mean over each pair of clusters. Between clusters that are apart, its value at one random node of each is
   that mean on average. Between neighbours a short kernel varies too much for this, so the mean is sampled there, and
   the difference goes to the diagonal. */
#include "space/covariance/load.h"
#include "axis/factor.h"
#include "multilevel/products.h"
#include "sys/check.h"
#include "sys/hash.h"
#include "sys/storage.h"

/* Pairs of nodes for the mean within a cluster, and between two. Their noise averages out over thousands of clusters.
 */
enum { OWN_PAIRS = 256, OTHER_PAIRS = 32 };

static PetscErrorCode ProductRow(void *context, PetscInt row, SGAccumulator *sum, PetscInt *kept)
{
  const SGSparse *A = context, *B = A + 1;

  for (PetscInt k = A->start[row]; k < A->start[row + 1]; k++) SGAccumulatorAdd(sum, A->value[k], B, A->column[k]);
  *kept = sum->count;
  return PETSC_SUCCESS;
}

static PetscErrorCode Multiply(MPI_Comm comm, Mat A, Mat B, Mat *product)
{
  SGSparse factor[2];

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(A, &factor[0]));
  PetscCall(SGMatGetSparse(B, &factor[1]));
  PetscCall(SGComputeRows(comm, &factor[0], factor[1].columns, ProductRow, factor, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Levels with far fewer nodes than there are points gain nothing, since their functions overlap widely. Of the others,
   the coarsest is stored, and each that halves the entries. */
PetscErrorCode SGLoadMapCreate(SGNodes nodes, Mat finest, SGLoadMap *map)
{
  const PetscInt top = nodes->axis->levels, *size = nodes->axis->gensys.size;
  PetscInt entries = 0;

  PetscFunctionBegin;
  *map = (SGLoadMap){.nodes = nodes};
  PetscCall(PetscObjectReference((PetscObject)(map->matrix[top] = finest)));
  for (PetscInt l = top; l >= 1; l--) {
    SGSparse *T = &map->sparse[l];

    PetscCall(SGMatGetSparse(map->matrix[l], T));
    if (l == 1 || 2 * size[l - 1] < T->rows || T->rows == size[top]) break;
    PetscCall(Multiply(nodes->axis->comm, map->matrix[l], nodes->prolongation[l], &map->matrix[l - 1]));
    if (l == top || T->start[T->rows] <= entries / 2) entries = T->start[T->rows];
    else PetscCall(MatDestroy(&map->matrix[l]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt StoredLevel(const SGLoadMap *map, PetscInt level)
{
  while (!map->matrix[level]) level++;
  return level;
}

void SGLoadCollect(const SGLoadMap *map, SGPanels *panels, PetscInt level, double points[])
{
  const PetscInt stored = StoredLevel(map, level);

  SGPanelsProlong(panels, level, stored);
  SGSparseMult(&map->sparse[stored], (SGLanes *)panels->level[stored], SGPanelRows(points));
}

void SGLoadSpread(const SGLoadMap *map, const double points[], PetscInt level, SGPanels *panels)
{
  const PetscInt stored = StoredLevel(map, level);

  SGSparseMultTranspose(&map->sparse[stored], (const SGLanes *)points, (SGLanes *)panels->level[stored]);
  SGPanelsRestrict(panels, stored, level);
}

void SGLoadMult(const SGLoad *load, PetscBool transpose, double in[], double out[])
{
  if (load->kernel.parts) SGKernelMatrixMult(&load->kernel, transpose, (SGLanes *)in, (SGLanes *)out);
  else SGCopyRows(load->size, SGPanelRows(in), SGPanelRows(out));
}

/* Takes over T. */
static PetscErrorCode Finish(SGNodes nodes, Mat *T, SGLoad *load)
{
  PetscFunctionBegin;
  PetscCall(MatGetSize(*T, &load->size, NULL));
  PetscCall(SGLoadMapCreate(nodes, *T, &load->map));
  PetscCall(MatDestroy(T));
  PetscCall(SGAllocateAligned(2 * SGPanelSize(load->size), &load->storage, &load->in));
  load->out = load->in + SGPanelSize(load->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadFromFactor(SGNodes nodes, Mat factor, SGLoad *load)
{
  Mat whole, T;

  PetscFunctionBegin;
  *load = (SGLoad){0};
  PetscCall(SGMatReplicate(factor, &whole));
  PetscCall(MatTranspose(whole, MAT_INITIAL_MATRIX, &T));
  PetscCall(MatDestroy(&whole));
  PetscCall(Finish(nodes, &T, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row a of "sums" adds up the nodes of point a, over the root of their mass. */
typedef struct {
  SGKernelPoints points;
  PetscInt size, *node;
  double *scale, *nodeMass;
  Mat sums, neighbours;
  SGSparse members;
} Grouping;

static PetscErrorCode Group(SGNodes nodes, const SGClusters *clusters, Grouping *job)
{
  const PetscInt count = SGFinestSize(nodes->axis);
  PetscInt *start, *member;
  double *weight;
  SGSparse M;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(nodes->mass, &M));
  PetscCall(PetscCalloc3(job->size, &job->node, job->size, &job->scale, count, &job->nodeMass));
  double total = 0;
  for (PetscInt i = 0; i < count; total += job->nodeMass[i++])
    for (PetscInt k = M.start[i]; k < M.start[i + 1]; k++) job->nodeMass[i] += fabs(M.value[k]);
  for (PetscInt i = 0; i < count; i++) /* a node without mass must not divide by zero */
    job->nodeMass[i] += total > 0 ? PETSC_MACHINE_EPSILON * total / (double)count : 1;

  PetscCall(PetscMalloc1(job->size + 1, &start));
  PetscCall(PetscMalloc1(count, &member));
  PetscCall(PetscMalloc1(count, &weight));
  PetscCall(PetscArraycpy(member, clusters->node, count));
  for (PetscInt a = 0; a <= job->size; a++) start[a] = (PetscInt)((PetscInt64)count * a / job->size);
  for (PetscInt a = 0; a < job->size; a++) {
    const PetscInt members = start[a + 1] - start[a];
    double mass = 0;

    PetscCall(PetscSortInt(members, member + start[a]));
    job->node[a] = member[start[a] + (PetscInt)(SGHash((uint64_t)a) % (uint64_t)members)];
    for (PetscInt k = start[a]; k < start[a + 1]; k++) mass += job->nodeMass[member[k]];
    job->scale[a] = sqrt(mass);
    for (PetscInt k = start[a]; k < start[a + 1]; k++) weight[k] = 1 / job->scale[a];
  }
  PetscCall(SGMatFromRows(PETSC_COMM_SELF, job->size, count, start, member, weight, &job->sums));
  PetscCall(SGMatGetSparse(job->sums, &job->members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The kernel's mean over two clusters, less its value at their own nodes. */
static PetscErrorCode Shortfall(const Grouping *job, PetscInt a, PetscInt b, double *shortfall)
{
  const PetscInt *start = job->members.start, *member = job->members.column;
  const PetscInt64 rows = start[a + 1] - start[a], columns = start[b + 1] - start[b];
  const PetscInt count = (PetscInt)PetscMin(rows * columns, a == b ? OWN_PAIRS : OTHER_PAIRS);
  PetscInt pair[OWN_PAIRS + 1][2];
  double value[OWN_PAIRS + 1], sum = 0, mass = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) { /* one at random from each of "count" runs of pairs */
    const PetscInt64 first = rows * columns * k / count, run = rows * columns * (k + 1) / count - first;
    const PetscInt64 chosen = first + (PetscInt64)(SGHash(SGHash((uint64_t)a) + (uint64_t)(b + k)) % (uint64_t)run);

    pair[k][0] = member[start[a] + chosen / columns];
    pair[k][1] = member[start[b] + chosen % columns];
  }
  pair[count][0] = job->node[a];
  pair[count][1] = job->node[b];
  PetscCall(SGSampleKernel(job->points.kernel.f, job->points.kernel.context, 2, count + 1, pair[0], value));
  for (PetscInt k = 0; k < count; k++) {
    const double weight = job->nodeMass[pair[k][0]] * job->nodeMass[pair[k][1]];

    sum += weight * value[k];
    mass += weight;
  }
  *shortfall = sum / mass - value[count];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CorrectOwnRows(MPI_Comm comm, const Grouping *job, double diagonal[])
{
  const SGSparse *graph = &job->points.neighbours;
  PetscMPIInt rank, ranks;
  double shortfall = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  for (PetscInt a = rank; a < job->size; a += ranks) {
    for (PetscInt k = graph->start[a]; k < graph->start[a + 1]; k++) {
      PetscCall(Shortfall(job, a, graph->column[k], &shortfall));
      diagonal[a] += shortfall * PetscSqr(job->scale[graph->column[k]]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A lumped mass matrix knows no neighbours. The axis keeps both matrices. */
static PetscErrorCode GetGraph(SGNodes nodes, Mat *graph)
{
  SGFactor stiffness;
  SGSparse A, M;

  PetscFunctionBegin;
  PetscCheck(nodes->mass, nodes->axis->comm, PETSC_ERR_ARG_WRONGSTATE,
             "An algebraic axis has no mass matrix; pass one to DMSGSetAxisMatrices()");
  PetscCall(SGFactorCreateStiffness(nodes->axis, nodes->axis->levels, &stiffness));
  PetscCall(SGFactorAssemble(stiffness));
  *graph = stiffness->matrix[nodes->axis->levels];
  PetscCall(SGFactorDestroy(&stiffness));
  PetscCall(SGMatGetSparse(*graph, &A));
  PetscCall(SGMatGetSparse(nodes->mass, &M));
  if (M.start[M.rows] > A.start[A.rows]) *graph = nodes->mass;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadCreateClusters(SGNodes nodes, SGClusters *clusters)
{
  Mat graph = NULL;

  PetscFunctionBegin;
  PetscCall(GetGraph(nodes, &graph));
  PetscCall(SGClustersCreate(graph, clusters));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compress(SGNodes nodes, Grouping *job, double tolerance, SGLoad *load)
{
  const MPI_Comm comm = nodes->axis->comm;
  Mat graph = NULL, transposed, T;

  PetscFunctionBegin;
  PetscCall(GetGraph(nodes, &graph));
  PetscCall(MatTranspose(job->sums, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SGTripleProduct(comm, job->sums, graph, transposed, &job->neighbours));
  PetscCall(MatDestroy(&transposed));
  PetscCall(SGMatGetSparse(job->neighbours, &job->points.neighbours));
  job->points.node = job->node;
  job->points.scale = job->scale;
  PetscCall(SGKernelMatrixCreate(comm, &job->points, tolerance, &load->kernel));
  if (job->size < SGFinestSize(nodes->axis)) {
    SGCallAll(comm, CorrectOwnRows(comm, job, load->kernel.diagonal));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, load->kernel.diagonal, (PetscMPIInt)job->size, MPI_DOUBLE, MPI_SUM, comm));
  }
  if (nodes->axis->symmetric) PetscCall(PetscObjectReference((PetscObject)(transposed = nodes->mass)));
  else PetscCall(MatTranspose(nodes->mass, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(Multiply(comm, job->sums, transposed, &T));
  PetscCall(MatDestroy(&transposed));
  PetscCall(Finish(nodes, &T, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadFromKernel(SGNodes nodes, SGKernelFunction kernel, SGClusters *clusters, PetscInt points,
                                double tolerance, SGLoad *load)
{
  const PetscInt count = SGFinestSize(nodes->axis);
  Grouping job = {.points.kernel = kernel, .size = 1};
  PetscInt depth = 0;

  PetscFunctionBegin;
  *load = (SGLoad){0};
  for (; job.size < points && job.size <= count / 2; depth++) job.size *= 2;
  if (job.size > count / 2) depth = SGKernelMatrixDepth(job.size = count);
  PetscCall(SGClustersRefine(nodes->axis->comm, clusters, depth));
  PetscCall(Group(nodes, clusters, &job));
  const PetscErrorCode code = Compress(nodes, &job, tolerance, load);
  PetscCall(MatDestroy(&job.sums));
  PetscCall(MatDestroy(&job.neighbours));
  PetscCall(PetscFree3(job.node, job.scale, job.nodeMass));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLoadDestroy(SGLoad *load)
{
  PetscFunctionBegin;
  PetscCall(SGKernelMatrixDestroy(&load->kernel));
  PetscCall(SGLevelMatricesDestroy(load->map.matrix));
  PetscCall(PetscFree(load->storage));
  PetscFunctionReturn(PETSC_SUCCESS);
}
