/* The unidirectional principle: data that moves to coarser levels in one direction must do so before the other
   directions act, and data that moves to finer levels after them; otherwise it would pass through blocks that the set
   lacks. Splitting all directions but one in this way gives at most 2^(d-1) branches.
   Balder and Zenger, The solution of multidimensional real Helmholtz equations on sparse grids, SIAM J. Sci. Comput.
   17, 1996.

   In the opposite order every coupling passes through the componentwise maximum of its two blocks, and is lost where
   the set lacks that: the semi-orthogonal form of Hartmann and Pflaum. */
#include "sweep/updown.h"
#include "simd/stream.h"

/* A run that touches the last one, on either side, joins it. */
static void AppendRun(PetscInt begin, PetscInt end, SGSingles *singles)
{
  PetscInt *last = singles->run[PetscMax(singles->count - 1, 0)];

  if (singles->count && last[0] == end) last[0] = begin;
  else if (singles->count && last[1] == begin) last[1] = end;
  else {
    singles->run[singles->count][0] = begin;
    singles->run[singles->count++][1] = end;
  }
}

PetscErrorCode SGFindSingles(SGLayout layout, PetscInt direction, SGSingles *singles)
{
  const SGLevelSet set = layout->set;
  PetscBool *longer;

  PetscFunctionBegin;
  *singles = (SGSingles){0};
  if (layout->partition->extent[direction].size[1] > 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(set->blocks, &longer));
  PetscCall(PetscMalloc1(layout->pieces + 1, &singles->run));
  for (PetscInt b = 0; b < set->blocks; b++) {
    const SGRefinement *refinement = SGLevelSetRefinement(set, b, direction);

    if (refinement) longer[b] = longer[refinement->below] = PETSC_TRUE;
  }
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++)
    if (!longer[piece->block]) AppendRun(piece->offset, piece->offset + piece->size, singles);
  PetscCall(PetscRealloc((size_t)(singles->count + 1) * sizeof *singles->run, &singles->run));
  PetscCall(PetscFree(longer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GoHome(SGLayout layout, PetscInt arrays, SGArray array[])
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < arrays; f++) PetscCall(SGArrayMove(layout, &array[f], 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sweep(SGLayout layout, const SGUpDown *factor, const SGSweep *part, SGArray array[])
{
  const PetscScalar single = part == &factor->up ? 0 : factor->single, slope = part == &factor->up ? 0 : factor->slope;

  PetscFunctionBegin;
  if (single != 1 || slope != 0) {
    PetscCall(GoHome(layout, part->arrays, array));
    for (PetscInt k = 0; k < factor->singles->count; k++) {
      const PetscInt begin = factor->singles->run[k][0], n = factor->singles->run[k][1] - begin;

      if (part->arrays == 2) SGCombineInto(n, slope, array[0].home + begin, single, array[1].home + begin);
      SGScaleInto(n, single, array[0].home + begin, array[0].home + begin);
    }
  }
  PetscCall(SGSweepPoles(layout, factor->direction, part, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splits the last factor, so that the many inner sweeps are those of the first directions, whose poles are at home.
   Each step up needs one more refined direction, so a branch has room for fewer of them than there are stages. */
static PetscErrorCode Recurse(SGLayout layout, SGOrder order, PetscInt count, const SGUpDown factor[], PetscInt room,
                              SGArray array[])
{
  const SGUpDown *last = factor + count - 1;
  const PetscInt arrays = last->both.arrays;
  const PetscBool exact = (PetscBool)(order == SG_ALL_COUPLINGS);
  const PetscBool split = (PetscBool)(room > 0 && layout->set->top[last->direction] > 1);
  SGArray upper[SG_MAX_ARRAYS] = {0};

  PetscFunctionBegin;
  if (count == 1) {
    PetscCall(Sweep(layout, last, &last->both, array));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (split) {
    PetscCall(GoHome(layout, arrays, array));
    for (PetscInt f = 0; f < arrays; f++) {
      PetscCall(SGArrayBorrow(layout, &upper[f]));
      PetscCall(PetscArraycpy(upper[f].home, array[f].home, layout->localSize));
    }
    if (exact) PetscCall(Sweep(layout, last, &last->up, upper));
    PetscCall(Recurse(layout, order, count - 1, factor, room - 1, upper));
    if (!exact) PetscCall(Sweep(layout, last, &last->up, upper));
  }
  if (!exact) PetscCall(Sweep(layout, last, &last->down, array));
  PetscCall(Recurse(layout, order, count - 1, factor, room, array));
  if (exact) PetscCall(Sweep(layout, last, &last->down, array));
  for (PetscInt f = 0; f < arrays && split; f++) {
    PetscCall(GoHome(layout, 1, &array[f]));
    PetscCall(GoHome(layout, 1, &upper[f]));
    SGCombineInto(layout->localSize, 1, upper[f].home, 1, array[f].home);
    PetscCall(SGArrayGiveBack(layout, &upper[f]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGUpDownApplyInOrder(SGLayout layout, SGOrder order, PetscInt count, const SGUpDown factor[],
                                    SGArray array[])
{
  const PetscBool inTurn = (PetscBool)(order == SG_RISING || order == SG_FALLING);

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  if (!inTurn) PetscCall(Recurse(layout, order, count, factor, layout->set->stages - 1, array));
  for (PetscInt k = 0; k < count && inTurn; k++) {
    const SGUpDown *next = &factor[order == SG_RISING ? k : count - 1 - k];

    PetscCall(Sweep(layout, next, &next->both, array));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGUpDownApply(SGLayout layout, PetscInt count, const SGUpDown factor[], PetscScalar local[])
{
  SGUpDown *complete;
  SGSingles *singles;
  SGArray array;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &complete, count, &singles));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(SGFindSingles(layout, factor[k].direction, &singles[k]));
    complete[k] = factor[k];
    complete[k].slope = 0;
    complete[k].singles = &singles[k];
  }
  PetscCall(SGArrayOpen(layout, local, &array));
  PetscCall(SGUpDownApplyInOrder(layout, SG_ALL_COUPLINGS, count, complete, &array));
  PetscCall(SGArrayClose(layout, &array));
  for (PetscInt k = 0; k < count; k++) PetscCall(PetscFree(singles[k].run));
  PetscCall(PetscFree2(complete, singles));
  PetscFunctionReturn(PETSC_SUCCESS);
}
