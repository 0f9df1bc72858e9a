/* Rows travel as stencils, which need no column numbers. PETSc's general permutation gathers all indices on every rank.
 */
#include "multilevel/aij.h"
#include "stencil/ordering/ordering.h"
#include "sys/storage.h"

enum { STEPS = 27, CENTRE = 13, TOO_FAR = STEPS };

/* Step (x, y, z) has the number 13 + x + 3 y + 9 z. */
static inline int Step(PetscInt64 from, PetscInt64 to)
{
  const PetscInt64 key = to - from + SGKey(1, 1, 1);
  const PetscInt x = SGKeyPlace(key, 0), y = SGKeyPlace(key, 1), z = SGKeyPlace(key, 2);

  return key < 0 || x > 2 || y > 2 || z > 2 ? TOO_FAR : (int)(x + 3 * y + 9 * z);
}

static PetscErrorCode CreateLayout(const SGLocalRows *local, PetscLayout *layout)
{
  return PetscLayoutCreateFromSizes(local->comm, PETSC_DECIDE, local->size, 1, layout);
}

static PetscErrorCode AllAgree(MPI_Comm comm, int *holds)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, holds, 1, MPI_INT, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* There are as many rows as nodes, so it is enough that no node is left out. */
static PetscErrorCode ReachesAllNodes(const SGLocalRows *local, PetscSF sf, PetscInt nodes, int *all)
{
  signed char *one, *reached;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(local->rows + 1, &one, nodes + 1, &reached));
  memset(one, 1, (size_t)local->rows);
  PetscCall(PetscSFReduceBegin(sf, MPI_SIGNED_CHAR, one, reached, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, MPI_SIGNED_CHAR, one, reached, MPI_REPLACE));
  *all = !memchr(reached, 0, (size_t)nodes);
  PetscCall(PetscFree2(one, reached));
  PetscCall(AllAgree(local->comm, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGOrderingCreateSF(const SGLocalRows *local, const SGOrdering *ordering, PetscSF *sf)
{
  const PetscInt *size = ordering->size;
  PetscLayout layout;
  PetscSFNode *remote;
  PetscMPIInt owner = 0;
  int valid = 1;

  PetscFunctionBegin;
  PetscCall(CreateLayout(local, &layout));
  PetscCall(PetscMalloc1(local->rows + 1, &remote));
  SGAdviseHugePages(remote, (size_t)local->rows * sizeof *remote);
  for (PetscInt row = 0; row < local->rows; row++) {
    const PetscInt64 key = ordering->key[row];

    for (int p = 0; p < 3; p++) valid &= key >= 0 && SGKeyPlace(key, p) < size[p];
    const PetscInt node =
        valid ? SGKeyPlace(key, 0) + size[0] * (SGKeyPlace(key, 1) + size[1] * SGKeyPlace(key, 2)) : 0;
    if (node < layout->range[owner] || node >= layout->range[owner + 1])
      PetscCall(PetscLayoutFindOwner(layout, node, &owner));
    remote[row].rank = owner;
    remote[row].index = node - layout->range[owner];
  }
  PetscCall(AllAgree(local->comm, &valid));
  PetscCall(PetscSFCreate(local->comm, sf));
  PetscCall(PetscSFSetGraph(*sf, layout->n, local->rows, NULL, PETSC_OWN_POINTER, remote, PETSC_OWN_POINTER));
  if (valid) PetscCall(ReachesAllNodes(local, *sf, layout->n, &valid));
  if (!valid) PetscCall(PetscSFDestroy(sf));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The steps in which any row has a nonzero entry, as bits. */
static PetscErrorCode FindSteps(const SGLocalRows *local, const PetscInt64 key[], unsigned *used)
{
  unsigned own = 1U << CENTRE;

  PetscFunctionBegin;
  for (PetscInt row = 0; row < local->rows; row++)
    SGForEachEntry (local, row, part, k)
      own |= (unsigned)(part->value[k] != 0) << Step(key[row], key[part->base + part->column[k]]);
  PetscCallMPI(MPI_Allreduce(&own, used, 1, MPI_UNSIGNED, MPI_BOR, local->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Allocate(size_t count, size_t size, void *array)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc((count + 1) * size, array));
  SGAdviseHugePages(*(void **)array, count * size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveStencils(const SGLocalRows *local, const PetscInt64 key[], PetscSF sf, int width,
                                   const int step[], PetscScalar natural[])
{
  int slot[STEPS + 1];
  MPI_Datatype unit;
  PetscScalar *own;

  PetscFunctionBegin;
  for (int s = 0; s <= STEPS; s++) slot[s] = width;
  for (int s = 0; s < width; s++) slot[step[s]] = s;
  PetscCall(Allocate((size_t)local->rows * width, sizeof *own, &own));
  for (PetscInt row = 0; row < local->rows; row++) {
    PetscScalar stencil[STEPS + 1] = {0};

    SGForEachEntry (local, row, part, k)
      stencil[slot[Step(key[row], key[part->base + part->column[k]])]] = part->value[k];
    memcpy(own + (size_t)row * width, stencil, (size_t)width * sizeof *own);
  }
  PetscCallMPI(MPI_Type_contiguous(width, MPIU_SCALAR, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  PetscCall(PetscSFReduceBegin(sf, unit, own, natural, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(sf, unit, own, natural, MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&unit));
  PetscCall(PetscFree(own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Drops the steps that leave the grid, in place. Zeros inside it stay, so the pattern is that of one stencil. */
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
      value[entries++] = value[(size_t)i * width + s];
    }
  }
}

PetscErrorCode SGOrderingPermute(const SGLocalRows *local, const SGOrdering *ordering, PetscSF sf, Mat *natural)
{
  int step[STEPS], width = 0;
  PetscInt *start, *column;
  PetscLayout layout;
  unsigned used;
  PetscScalar *value;

  PetscFunctionBegin;
  *natural = NULL;
  PetscCall(FindSteps(local, ordering->key, &used));
  for (int s = 0; s < STEPS; s++)
    if (used >> s & 1) step[width++] = s;
  PetscCall(CreateLayout(local, &layout));
  const size_t entries = (size_t)layout->range[1] * width; /* the first rank has the most */
  if (!(used >> TOO_FAR) && entries < (size_t)PETSC_MAX_INT) {
    PetscCall(Allocate((size_t)layout->n, sizeof *start, &start));
    PetscCall(Allocate(entries, sizeof *column, &column));
    PetscCall(Allocate(entries, sizeof *value, &value));
    PetscCall(MoveStencils(local, ordering->key, sf, width, step, value));
    Compress(ordering->size, layout, width, step, start, column, value);
    PetscCall(SGMatFromRows(local->comm, layout->n, layout->n, start, column, value, natural));
  }
  PetscCall(PetscLayoutDestroy(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}
