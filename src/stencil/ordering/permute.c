/* Rows travel as stencils, which need no column numbers. PETSc's general permutation gathers all indices on every rank.
 */
#include "multilevel/aij.h"
#include "stencil/ordering/ordering.h"
#include "sys/storage.h"

enum { STEPS = 27, CENTRE = 13, TOO_FAR = STEPS, NO_NODE };
enum { STAR = 1 << 4 | 1 << 10 | 1 << 12 | 1 << CENTRE | 1 << 14 | 1 << 16 | 1 << 22 };

/* In a loose order. On a reservoir with wells or faults, n far entries added about 0.7 sqrt(n) iterations, and the
   algebraic route cost as much as 40 to 100. A small matrix with a larger share is no grid at all. */
static const double mostFarEntries = 1000, mostFarShare = 0.01;

/* Step (x, y, z) has the number 13 + x + 3 y + 9 z. */
static inline int Step(PetscInt64 from, PetscInt64 to)
{
  const PetscInt64 key = to - from + SGKey(1, 1, 1);
  const PetscInt x = SGKeyPlace(key, 0), y = SGKeyPlace(key, 1), z = SGKeyPlace(key, 2);

  return to < 0 || key < 0 || x > 2 || y > 2 || z > 2 ? TOO_FAR : (int)(x + 3 * y + 9 * z);
}

static PetscErrorCode CreateLayout(MPI_Comm comm, const PetscInt size[3], PetscLayout *layout)
{
  return PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, size[0] * size[1] * size[2], 1, layout);
}

/* Sets *lost to the leaves that share a root with another, or to more than that if it was positive on any rank. */
static PetscErrorCode CountClashes(const SGLocalRows *local, PetscSF sf, PetscInt64 *lost)
{
  signed char *one, *reached;
  PetscInt roots, leaves;

  PetscFunctionBegin;
  PetscCall(PetscSFGetGraph(sf, &roots, &leaves, NULL, NULL));
  PetscCall(PetscCalloc2(local->rows + 1, &one, roots + 1, &reached));
  memset(one, 1, (size_t)local->rows);
  PetscCall(PetscSFReduceBegin(sf, MPI_SIGNED_CHAR, one, reached, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPI_SIGNED_CHAR, one, reached, MPI_REPLACE));
  *lost += leaves;
  for (PetscInt i = 0; i < roots; i++) *lost -= reached[i];
  PetscCall(PetscFree2(one, reached));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, lost, 1, MPIU_INT64, MPI_SUM, local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(size_t count, size_t size, void *array)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc((count + 1) * size, array));
  SGAdviseHugePages(*(void **)array, count * size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOrderingCreateSF(const SGLocalRows *local, const SGOrdering *ordering, PetscSF *sf)
{
  const PetscInt *size = ordering->size;
  PetscInt leaves = 0, *leaf = NULL;
  PetscLayout layout;
  PetscSFNode *remote;
  PetscMPIInt owner = 0;
  PetscInt64 lost = 0;

  PetscFunctionBegin;
  PetscCall(CreateLayout(local->comm, size, &layout));
  PetscCall(Allocate((size_t)local->rows, sizeof *remote, &remote));
  if (ordering->loose) PetscCall(Allocate((size_t)local->rows, sizeof *leaf, &leaf));
  for (PetscInt row = 0; row < local->rows; row++) {
    const PetscInt64 key = ordering->key[row];
    int inside = key >= 0;

    for (int p = 0; p < 3; p++) inside &= SGKeyPlace(key, p) < size[p];
    lost += !inside && !ordering->loose;
    if (!inside) continue;
    const PetscInt node = SGKeyPlace(key, 0) + size[0] * (SGKeyPlace(key, 1) + size[1] * SGKeyPlace(key, 2));
    if (node < layout->range[owner] || node >= layout->range[owner + 1])
      PetscCall(PetscLayoutFindOwner(layout, node, &owner));
    if (leaf) leaf[leaves] = row;
    remote[leaves].rank = owner;
    remote[leaves++].index = node - layout->range[owner];
  }
  PetscCall(PetscSFCreate(local->comm, sf));
  PetscCall(PetscSFSetGraph(*sf, layout->n, leaves, leaf, PETSC_OWN_POINTER, remote, PETSC_OWN_POINTER));
  PetscCall(CountClashes(local, *sf, &lost));
  if (lost) PetscCall(PetscSFDestroy(sf));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps in which any row has a nonzero entry, as bits, and the entries that are too far for that. */
static PetscErrorCode FindSteps(const SGLocalRows *local, const char fixed[], const SGOrdering *ordering,
                                unsigned *used, PetscInt64 *far)
{
  const PetscInt64 *key = ordering->key;
  const unsigned near = ordering->star ? STAR : (1U << STEPS) - 1;
  unsigned steps = 1U << CENTRE;
  PetscInt64 count = 0;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++) {
    if (key[row] < 0 && !fixed[row]) steps |= 1U << NO_NODE;
    if (key[row] < 0) continue;
    SGForEachEntry (local, row, part, k) {
      const PetscInt64 other = key[part->base + part->column[k]];
      const unsigned step = (unsigned)(part->value[k] != 0 && other >= 0) << Step(key[row], other);

      steps |= step & near;
      count += (step & ~near) != 0;
    }
  }
  PetscCallMPI(MPI_Allreduce(&steps, used, 1, MPI_UNSIGNED, MPI_BOR, local->comm));
  PetscCallMPI(MPI_Allreduce(&count, far, 1, MPIU_INT64, MPI_SUM, local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows that stay on this rank are written straight to their nodes. */
static PetscErrorCode MoveStencils(const SGLocalRows *local, const PetscInt64 key[], PetscSF sf, int width,
                                   const int step[], PetscScalar natural[])
{
  PetscInt roots, leaves, leaving = 0;
  const PetscSFNode *node;
  const PetscInt *leaf;
  int slot[STEPS + 1];
  PetscSFNode *away;
  MPI_Datatype unit;
  PetscScalar *sent;
  PetscMPIInt rank;
  PetscSF travel;

  PetscFunctionBegin;
  for (int s = 0; s <= STEPS; s++) slot[s] = width;
  for (int s = 0; s < width; s++) slot[step[s]] = s;
  PetscCallMPI(MPI_Comm_rank(local->comm, &rank));
  PetscCall(PetscSFGetGraph(sf, &roots, &leaves, &leaf, &node));
  for (PetscInt i = 0; i < leaves; i++) leaving += node[i].rank != rank;
  PetscCall(Allocate((size_t)leaving * width, sizeof *sent, &sent));
  PetscCall(Allocate((size_t)leaving, sizeof *away, &away));
  for (PetscInt i = 0, next = 0; i < leaves; i++) {
    const PetscInt row = leaf ? leaf[i] : i;
    PetscScalar stencil[STEPS + 1] = {0};

    SGForEachEntry (local, row, part, k)
      stencil[slot[Step(key[row], key[part->base + part->column[k]])]] = part->value[k];
    memcpy(node[i].rank == rank ? natural + (size_t)node[i].index * width : sent + (size_t)next * width, stencil,
           (size_t)width * sizeof *sent);
    if (node[i].rank != rank) away[next++] = node[i];
  }
  PetscCall(PetscSFCreate(local->comm, &travel));
  PetscCall(PetscSFSetGraph(travel, roots, leaving, NULL, PETSC_OWN_POINTER, away, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(width, MPIU_SCALAR, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  PetscCall(PetscSFReduceBegin(travel, unit, sent, natural, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(travel, unit, sent, natural, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&travel));
  PetscCallMPI(MPI_Type_free(&unit));
  PetscCall(PetscFree(sent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the steps that leave the grid, in place. Zeros inside it stay, so the pattern is that of one stencil. A
   diagonal of zero is that of a node without a row. */
static void Compress(const PetscInt size[3], PetscLayout layout, int width, const int step[], PetscInt start[],
                     PetscInt column[], PetscScalar value[])
{
  const PetscInt stride[] = {1, size[0], size[0] * size[1]};
  PetscInt distance[STEPS], entries = start[0] = 0;
  unsigned leaving[3][2] = {{0}}; /* the slots that leave through each side, as bits */

  for (int s = 0; s < width; s++) {
    distance[s] = 0;
    for (int p = 0, rest = step[s]; p < 3; p++, rest /= 3) {
      distance[s] += (rest % 3 - 1) * stride[p];
      if (rest % 3 != 1) leaving[p][rest % 3 / 2] |= 1U << s;
    }
  }
  for (PetscInt i = 0; i < layout->n; start[++i] = entries) {
    const PetscInt node = layout->rstart + i;
    unsigned outside = 0;

    for (int p = 0; p < 3; p++) {
      const PetscInt place = node / stride[p] % size[p];

      outside |= (place ? 0 : leaving[p][0]) | (place + 1 < size[p] ? 0 : leaving[p][1]);
    }
    for (int s = 0; s < width; s++) {
      if (outside >> s & 1) continue;
      column[entries] = node + distance[s];
      value[entries++] = !distance[s] && value[(size_t)i * width + s] == 0 ? 1 : value[(size_t)i * width + s];
    }
  }
}

PetscErrorCode SGOrderingPermute(const SGLocalRows *local, const char fixed[], const SGOrdering *ordering, PetscSF sf,
                                 PetscInt64 *far, Mat *natural)
{
  int step[STEPS], width = 0;
  PetscInt *start, *column;
  PetscLayout layout;
  unsigned used;
  PetscScalar *value;

  PetscFunctionBegin;
  *natural = NULL;
  PetscCall(FindSteps(local, fixed, ordering, &used, far));
  for (int s = 0; s < STEPS; s++)
    if (used >> s & 1) step[width++] = s;
  PetscCall(CreateLayout(local->comm, ordering->size, &layout));
  const size_t entries = (size_t)layout->range[1] * width; /* the first rank has the most */
  const double mostFar = ordering->loose ? fmin(mostFarEntries, mostFarShare * (double)local->size) : 0;
  if (!(used >> NO_NODE) && (double)*far <= mostFar && entries < (size_t)PETSC_MAX_INT) {
    PetscCall(Allocate((size_t)layout->n, sizeof *start, &start));
    PetscCall(Allocate(entries, sizeof *column, &column));
    PetscCall(Allocate(entries, sizeof *value, &value));
    if (ordering->loose) PetscCall(PetscArrayzero(value, entries));
    PetscCall(MoveStencils(local, ordering->key, sf, width, step, value));
    Compress(ordering->size, layout, width, step, start, column, value);
    PetscCall(SGMatFromRows(local->comm, layout->n, layout->n, start, column, value, natural));
  }
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}
