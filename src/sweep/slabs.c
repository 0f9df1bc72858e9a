/* Feeds families to a slab kernel as they lie. Small ones of one shape, of which many dimensions have very many, are
   first copied behind one another, and go as one. */
#include "sweep/runner.h"

/* A family is small up to this many unknowns. Wide poles with fewer levels are faster in registers, as bundles. */
enum { SMALL_FAMILY = 128, LOWEST_WIDE_TOP = 4 };

PetscBool SGRunnerSuitsSlabs(const SGRunner *run, const SGFamily *family)
{
  const PetscInt inner = family->inner;

  if (!run->sweep->slabs || run->buffered.size[1] > 1) return PETSC_FALSE;
  if (inner < SG_LANES) return inner & (inner - 1) ? PETSC_FALSE : PETSC_TRUE;
  return inner % SG_LANES == 0 && family->top >= LOWEST_WIDE_TOP ? PETSC_TRUE : PETSC_FALSE;
}

/* The usual sizes take no call. */
static inline void Copy(double to[], const double from[], size_t count)
{
  if (count == 4) memcpy(to, from, 4 * sizeof *to);
  else if (count == 8) memcpy(to, from, 8 * sizeof *to);
  else if (count == 2) memcpy(to, from, 2 * sizeof *to);
  else memcpy(to, from, count * sizeof *to);
}

/* Where a level of the staged poles begins, after some of them. */
static inline double *Staged(const SGRunner *run, PetscInt f, PetscInt level, size_t poles)
{
  return run->stage + f * (size_t)SG_STAGE + (((SG_STAGE >> run->slabs.top) + poles) << (level - 1));
}

static inline void MoveStaged(const SGRunner *run, int gather)
{
  for (size_t k = 0, done = 0, count; k < run->stagedFamilies; k++, done += count) {
    const SGFamily *family = run->staged[k];

    count = (size_t)family->inner * family->outer;
    for (PetscInt l = 1; l <= family->top; l++) {
      const PetscInt offset = run->offset[family->offsets + l];

      for (PetscInt f = 0; f < run->read && gather; f++)
        Copy(Staged(run, f, l, done), run->slabs.fresh ? run->fill->source + offset : SGRunnerAddress(run, f, offset),
             count << (l - 1));
      for (PetscInt f = run->kept; f < run->sweep->fields && !gather; f++)
        Copy(SGRunnerAddress(run, f, offset), Staged(run, f, l, done), count << (l - 1));
    }
  }
}

void SGRunnerFlushSlabs(SGRunner *run)
{
  SGSlabs *slabs = &run->slabs;
  const size_t poles = run->stagedPoles, rounded = (poles + SG_LANES - 1) / SG_LANES * SG_LANES;

  if (!poles) return;
  slabs->outer = (ptrdiff_t)rounded / slabs->inner;
  for (PetscInt l = 1; l <= slabs->top; l++) {
    for (PetscInt f = 0; f < run->sweep->fields; f++) {
      slabs->first[f][l] = Staged(run, f, l, 0);
      if (rounded > poles) memset(Staged(run, f, l, poles), 0, ((rounded - poles) << (l - 1)) * sizeof(double));
    }
    slabs->source[l] = slabs->first[0][l];
  }
  MoveStaged(run, 1);
  run->sweep->slabs(run->context, slabs);
  MoveStaged(run, 0);
  run->stagedFamilies = run->stagedPoles = 0;
}

/* These families are scattered, so each is asked for now and copied when its company is complete. */
static void Stage(SGRunner *run, const SGFamily *family)
{
  const size_t count = (size_t)family->inner * family->outer;

  if (run->stagedFamilies == SG_STAGED_FAMILIES || (run->stagedPoles + count) << family->top > SG_STAGE)
    SGRunnerFlushSlabs(run);
  for (PetscInt f = 0; f < run->sweep->fields; f++)
    __builtin_prefetch(SGRunnerAddress(run, f, run->offset[family->offsets + family->top]));
  run->staged[run->stagedFamilies++] = family;
  run->stagedPoles += count;
}

void SGRunnerAddSlabs(SGRunner *run, const SGFamily *family)
{
  const PetscInt *offset = run->offset + family->offsets;
  SGSlabs *slabs = &run->slabs;

  if (family->top != slabs->top || family->inner != slabs->inner) SGRunnerFlushSlabs(run);
  slabs->top = family->top;
  slabs->inner = family->inner;
  if (family->inner * family->outer <= SMALL_FAMILY >> family->top) {
    Stage(run, family);
    return;
  }
  slabs->outer = family->outer;
  for (PetscInt l = 1; l <= family->top; l++) {
    for (PetscInt f = 0; f < run->sweep->fields; f++) slabs->first[f][l] = SGRunnerAddress(run, f, offset[l]);
    slabs->source[l] = slabs->fresh ? run->fill->source + offset[l] : slabs->first[0][l];
  }
  run->sweep->slabs(run->context, slabs);
}
