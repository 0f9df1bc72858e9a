/* Links each block of a level set to those one level below it, which also shows that the set is downward closed. */
#include "levels/key.h"
#include "sys/storage.h"

/* A block takes about 50 ns to link, so fewer than this are not worth three collective calls. An estimate. */
enum { SHARED_BLOCKS = 2000 };

enum { FAULT_LENGTH = 1024 };

/* Writes "(2,1,3)", or in many dimensions only the levels above 1. */
static void Describe(PetscInt dim, Key key, char text[], size_t capacity)
{
  const PetscBool brief = dim > 12 && key.count ? PETSC_TRUE : PETSC_FALSE;
  size_t used = 0;

  for (PetscInt p = 0, e = 0; p < dim && used + 64 < capacity; p++) {
    const int level = e < key.count && key.refinement[e].direction == p ? (int)key.refinement[e++].level : 1;

    if (!brief) used += snprintf(text + used, capacity - used, "%c%d", used ? ',' : '(', level);
    else if (level > 1) used += snprintf(text + used, capacity - used, "%sl[%d]=%d", used ? ", " : "(", (int)p, level);
  }
  (void)snprintf(text + used, capacity - used, brief ? ", otherwise 1)" : ")");
}

/* The key with refinement e one level lower, stored in lowered. */
static Key Lower(Key key, PetscInt e, SGRefinement lowered[])
{
  PetscInt count = 0;

  for (PetscInt k = 0; k < key.count; k++) {
    lowered[count] = key.refinement[k];
    lowered[count].level -= k == e;
    count += lowered[count].level > 1;
  }
  return (Key){lowered, count, key.stage - 1};
}

static inline int Difference(SGRefinement a, SGRefinement b, int step)
{
  return (a.direction ^ b.direction) | ((a.level - step) ^ b.level);
}

/* Whether a block is the key with refinement e one level lower. */
static inline PetscBool IsBelow(SGLevelSet set, Key key, PetscInt e, PetscInt block)
{
  const SGRefinement *own = key.refinement, *other = set->refinement + set->start[block];
  const PetscInt gone = own[e].level == 2;
  int difference = 0;

  if (set->start[block + 1] - set->start[block] != key.count - gone) return PETSC_FALSE;
  for (PetscInt k = 0; k < key.count - gone; k++)
    difference |= Difference(own[k + (k >= e ? gone : 0)], other[k], k == e && !gone);
  return (PetscBool)!difference;
}

/* Whether a block is the one before it with its last refinement one direction on. In many dimensions most are. */
static inline PetscBool IsShifted(SGLevelSet set, PetscInt block)
{
  const PetscInt count = set->start[block + 1] - set->start[block];
  const SGRefinement *own = set->refinement + set->start[block];
  int difference = 0;

  if (!block || !count || set->start[block] - set->start[block - 1] != count) return PETSC_FALSE;
  for (PetscInt k = 0; k < count; k++)
    difference |=
        ((own[k].direction - (k + 1 == count)) ^ own[k - count].direction) | (own[k].level ^ own[k - count].level);
  return (PetscBool)!difference;
}

/* Below a shifted block lie the shifts of those below the block before it, unless the set lacks one. */
static inline PetscBool LinkShifted(SGRefinement own[], PetscInt count, const char shifted[], PetscInt below[])
{
  const PetscInt moved = count - (own[count - 1].level == 2);
  char present = 1;

  for (PetscInt e = 0; e < moved; e++) present &= shifted[below[e] + 1];
  if (!present) return PETSC_FALSE;
  for (PetscInt e = 0; e < count; e++) own[e].below = below[e] += e < moved;
  return PETSC_TRUE;
}

/* Those below one block mostly follow those below the one before it, or for the last refinement are the same. Returns
   the number of a refinement that has none, or -1. */
static inline PetscInt LinkByKey(SGLevelSet set, PetscInt block, Key key, PetscInt below[])
{
  SGRefinement lowered[MAX_REFINEMENTS];

  for (PetscInt e = 0; e < key.count; e++) {
    const PetscInt likely = PetscMin(below[e] + (e + 1 < key.count), block);
    const PetscInt other = PetscMin(below[e] + (e + 1 == key.count), block);

    below[e] = IsBelow(set, key, e, likely)  ? likely
               : IsBelow(set, key, e, other) ? other
                                             : FindKey(set, Lower(key, e, lowered));
    if (below[e] < 0) return e;
    set->refinement[set->start[block] + e].below = below[e];
  }
  return -1;
}

/* Links blocks first to end - 1, and raises the set's top levels. Where a block is repeated or missing, says so. */
static PetscErrorCode Link(SGLevelSet set, PetscInt first, PetscInt end, char fault[FAULT_LENGTH])
{
  SGRefinement lowered[MAX_REFINEMENTS];
  char name[400], missing[400], *shifted;
  PetscInt below[MAX_REFINEMENTS] = {0};

  PetscFunctionBegin;
  PetscCall(SGCalloc1(end, &shifted));
  for (PetscInt b = 0; b < PetscMin(first, set->stageStart[set->stages - 1]); b++) shifted[b] = (char)IsShifted(set, b);
  for (PetscInt b = first, stage = 0; b < end && !fault[0]; b++) {
    while (b >= set->stageStart[stage + 1]) stage++;
    SGRefinement *own = set->refinement + set->start[b];
    const Key key = {own, set->start[b + 1] - set->start[b], stage};

    if (key.count == 1) set->top[own->direction] = PetscMax(set->top[own->direction], own->level);
    shifted[b] = (char)IsShifted(set, b);
    if (shifted[b] && b > first && LinkShifted(own, key.count, shifted, below)) continue;
    if (b > set->stageStart[stage] && !CompareWithinStage(own, set->refinement + set->start[b - 1], key.count)) {
      Describe(set->dim, key, name, sizeof name);
      (void)snprintf(fault, FAULT_LENGTH, "Level %s is listed twice; list each once", name);
      break;
    }
    const PetscInt e = LinkByKey(set, b, key, below);
    if (e >= 0) {
      Describe(set->dim, key, name, sizeof name);
      Describe(set->dim, Lower(key, e, lowered), missing, sizeof missing);
      (void)snprintf(fault, FAULT_LENGTH,
                     "The level set is not downward closed: it has %s but lacks %s; add that level", name, missing);
    }
  }
  PetscCall(SGFree(shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGLevelSetLinkAlone(MPI_Comm comm, SGLevelSet *set)
{
  char fault[FAULT_LENGTH] = "";

  PetscFunctionBegin;
  PetscCall(Link(*set, 0, (*set)->blocks, fault));
  if (fault[0]) PetscCall(SGLevelSetDestroy(set));
  PetscCheck(!fault[0], comm, PETSC_ERR_ARG_WRONG, "%s", fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FirstBlock(SGLevelSet set, PetscMPIInt rank, PetscMPIInt ranks)
{
  return (PetscInt)((PetscInt64)set->blocks * rank / ranks);
}

static PetscErrorCode GatherLinks(MPI_Comm comm, SGLevelSet set, PetscMPIInt ranks)
{
  PetscMPIInt *count, *offset;
  MPI_Datatype refinement;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(ranks, &count, ranks, &offset));
  for (PetscMPIInt r = 0; r < ranks; r++) {
    offset[r] = (PetscMPIInt)set->start[FirstBlock(set, r, ranks)];
    count[r] = (PetscMPIInt)set->start[FirstBlock(set, r + 1, ranks)] - offset[r];
  }
  PetscCallMPI(MPI_Type_contiguous(sizeof(SGRefinement), MPI_BYTE, &refinement));
  PetscCallMPI(MPI_Type_commit(&refinement));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, set->refinement, count, offset, refinement, comm));
  PetscCallMPI(MPI_Type_free(&refinement));
  PetscCall(PetscFree2(count, offset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank links a run of the blocks. After a fault each links them all, so that each can name it. */
PetscErrorCode SGLevelSetLink(MPI_Comm comm, SGLevelSet *handle)
{
  const SGLevelSet set = *handle;
  char fault[FAULT_LENGTH] = "";
  PetscMPIInt rank, ranks, alone;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  alone = ranks == 1 || set->blocks < SHARED_BLOCKS || set->start[set->blocks] >= PETSC_MPI_INT_MAX;
  if (!alone) {
    PetscCall(Link(set, FirstBlock(set, rank, ranks), FirstBlock(set, rank + 1, ranks), fault));
    alone = fault[0] != 0;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &alone, 1, MPI_INT, MPI_LOR, comm));
  }
  if (alone) PetscCall(SGLevelSetLinkAlone(comm, handle));
  else {
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, set->top, (int)set->dim, MPIU_INT, MPI_MAX, comm));
    PetscCall(GatherLinks(comm, set, ranks));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
