#include "stencil/multigrid/smoother.h"

/* A star needs no safety share. Of 0, 0.3 and 0.7, this one was the best compromise: without any, some media that jump
   from cell to cell took twice the iterations. A box needs it in full, since half left the cycle indefinite on such
   media. */
static const float starSafety = 0.3F, boxSafety = 1;

/* Two passes over the matrix take turns on pieces of about so many nodes, which stay in a cache of 1 MB. */
enum { PIECE = 4096 };

static PetscErrorCode Factor(const SGLinks *A, float work[], SGIncompleteLU *lu)
{
  const PetscBool isBox = A->neighbours & ~SG_STAR ? PETSC_TRUE : PETSC_FALSE;
  float *lines;

  PetscFunctionBegin;
  PetscCall(SGSlabArraysCreate(A->slab, 1, &lu->pivots));
  if (isBox) PetscCall(SGLinksCreate(A->slab, A->neighbours, A->symmetric, &lu->kept));
  PetscCall(PetscMalloc1(SG_FACTOR_LINES * A->slab->stride[1], &lines));
  SGLinksFactor(A, SGOwnPlanes(A->slab), isBox ? boxSafety : starSafety, isBox ? &lu->kept : A, lu->pivots.first, work,
                lines);
  PetscCall(PetscFree(lines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SGLinks FactorLinks(const SGLinks *A, const SGIncompleteLU *lu, PetscBool transpose)
{
  return SGLinksView(lu->kept.slab ? &lu->kept : A, transpose);
}

/* The place along an axis of the level's slab of a seam's node. */
static inline PetscInt Place(const SGSlab *slab, const SGSeam *seam, int axis, PetscInt i)
{
  if (axis != seam->axis) return i;
  i += seam->start;
  if (axis == 2 && slab->ranks > 1) return i;
  return i < 0 ? i + slab->size[axis] : i;
}

static inline ptrdiff_t LineStart(const SGSlab *slab, const SGSeam *seam, PetscInt j, PetscInt k)
{
  return Place(slab, seam, 1, j) * slab->stride[1] + Place(slab, seam, 2, k) * slab->stride[2];
}

/* Copies a seam's nodes and nearest ghosts. */
static void CopyToSeam(const SGSlab *slab, const float source[], const SGSeam *seam, float target[])
{
  const SGSlab *s = &seam->slab;
  const PetscInt frame = s->solid ? 1 : 0, ends = s->periodic[0] ? 1 : 0, words = slab->words;
  /* Along axis 0 the nodes before the cut are at the line's other end. */
  const PetscInt split = seam->axis == 0 ? -seam->start : -ends;

  for (PetscInt k = -1; k <= s->size[2]; k++)
    for (PetscInt j = -frame; j < s->size[1] + frame; j++) {
      const float *from = source + words * LineStart(slab, seam, j, k);
      float *to = target + words * (j * s->stride[1] + k * s->stride[2]);

      memcpy(to - words * ends, from + words * Place(slab, seam, 0, -ends), words * (split + ends) * sizeof(float));
      memcpy(to + words * split, from + words * Place(slab, seam, 0, split),
             words * (s->size[0] + ends - split) * sizeof(float));
    }
}

SG_SIMD_LOOP(Add, (PetscInt n, int words, const void *from, void *to), (n, words, from, to))
{
  for (PetscInt i = 0; i < n && words == 1; i++) ((float *)to)[i] += ((const float *)from)[i];
  for (PetscInt i = 0; i < n && words == 2; i++) ((double *)to)[i] += ((const double *)from)[i];
}

static void AddFromSeam(const SGSeam *seam, const float source[], const SGSlab *slab, float target[])
{
  const SGSlab *s = &seam->slab;
  const PetscInt split = seam->axis == 0 ? -seam->start : 0;
  const int words = slab->words;

  for (PetscInt k = 0; k < s->size[2]; k++)
    for (PetscInt j = 0; j < s->size[1]; j++) {
      const float *from = source + words * (j * s->stride[1] + k * s->stride[2]);
      float *to = target + words * LineStart(slab, seam, j, k);

      Add(split, words, from, to + words * Place(slab, seam, 0, 0));
      Add(s->size[0] - split, words, from + words * split, to);
    }
}

/* The seam around the cut before a node of this slab. Both ranks at a cut work on all of its seam. */
static void AddSeam(const SGSlab *slab, int axis, PetscInt cut, SGSmoother *smoother)
{
  const PetscInt reach = PetscMax(1, PetscMin(SG_SEAM_REACH, (slab->size[axis] - 1) / 2));
  SGSeam *seam = &smoother->seam[smoother->seams++];
  SGSlab shape = *slab;

  shape.rank = 0;
  shape.size[2] = slab->planes;
  shape.size[axis] = 2 * reach;
  *seam = (SGSeam){.axis = axis, .start = cut - reach, .slab = SGSlabShare(&shape, 1)};
}

static void FindSeams(const SGSlab *slab, SGSmoother *smoother)
{
  for (int p = 0; p < 3; p++)
    if ((slab->periodic[p] && slab->size[p] > 1) || (p == 2 && slab->rank)) AddSeam(slab, p, 0, smoother);
  if (slab->ranks > 1 && (slab->periodic[2] || slab->rank + 1 < slab->ranks)) AddSeam(slab, 2, slab->planes, smoother);
}

PetscErrorCode SGSmootherSetUp(const SGLinks *A, float work[], SGSmoother *smoother)
{
  PetscFunctionBegin;
  if (!smoother->A && A->slab->planes) FindSeams(A->slab, smoother);
  smoother->A = A;
  PetscCall(Factor(A, work, &smoother->lu));
  for (SGSeam *seam = smoother->seam; seam < smoother->seam + smoother->seams; seam++) {
    PetscCall(SGLinksCreate(&seam->slab, A->neighbours, A->symmetric, &seam->A));
    PetscCall(SGSlabArraysCreate(&seam->slab, 1, &seam->load));
    PetscCall(SGSlabArraysCreate(&seam->slab, 1, &seam->solution));
    for (int a = 0; a < A->stored; a++)
      CopyToSeam(A->slab, SGSlabArray(&A->storage, a), seam, SGSlabArray(&seam->A.storage, a));
    if (!A->symmetric) CopyToSeam(A->slab, A->columnSum, seam, seam->A.columnSum);
    PetscCall(Factor(&seam->A, seam->load.first, &seam->lu));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSmootherRetype(SGSmoother *smoother)
{
  PetscFunctionBegin;
  for (SGSeam *seam = smoother->seam; seam < smoother->seam + smoother->seams; seam++) {
    seam->slab.words = smoother->A->slab->words;
    PetscCall(SGSlabArraysRetype(&seam->slab, &seam->load));
    PetscCall(SGSlabArraysRetype(&seam->slab, &seam->solution));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyFactors(SGIncompleteLU *lu)
{
  PetscFunctionBegin;
  PetscCall(SGLinksDestroy(&lu->kept));
  PetscCall(SGSlabArraysDestroy(&lu->pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSmootherReset(SGSmoother *smoother)
{
  PetscFunctionBegin;
  PetscCall(DestroyFactors(&smoother->lu));
  for (SGSeam *seam = smoother->seam; seam < smoother->seam + smoother->seams; seam++) {
    PetscCall(DestroyFactors(&seam->lu));
    PetscCall(SGLinksDestroy(&seam->A));
    PetscCall(SGSlabArraysDestroy(&seam->load));
    PetscCall(SGSlabArraysDestroy(&seam->solution));
  }
  smoother->A = NULL;
  smoother->seams = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SmoothSeam(const SGSlab *slab, const SGSeam *seam, PetscBool transpose, const void *b, void *x)
{
  const SGLinks A = SGLinksView(&seam->A, transpose), factor = FactorLinks(&seam->A, &seam->lu, transpose);
  const SGPlanes planes = SGOwnPlanes(&seam->slab);
  float *load = seam->load.first, *solution = seam->solution.first;

  CopyToSeam(slab, b, seam, load);
  CopyToSeam(slab, x, seam, solution);
  SGLinksResidual(&A, planes, load, solution, load);
  SGSlabArraysClear(&seam->solution);
  SGSweepForward(&factor, seam->lu.pivots.first, planes, load, solution);
  SGSweepBackward(&factor, seam->lu.pivots.first, planes, solution, NULL);
  AddFromSeam(seam, solution, slab, x);
}

/* Smooths the seams, an axis at a time, and fills x's nearest ghosts. Collective. */
static PetscErrorCode SmoothSeams(const SGSmoother *smoother, PetscBool transpose, PetscBool reverse, const void *b,
                                  void *x)
{
  const SGSlab *slab = smoother->A->slab;
  int axis = -1;

  PetscFunctionBegin;
  for (int s = 0; s < smoother->seams; s++) {
    const SGSeam *seam = &smoother->seam[reverse ? smoother->seams - 1 - s : s];

    if (seam->axis != axis) PetscCall(SGSlabFillGhosts(slab, seam->axis == 2 ? slab->depth : 1, x));
    axis = seam->axis;
    SmoothSeam(slab, seam, transpose, b, x);
  }
  /* A seam between ranks has kept its ghosts up to date. */
  if (slab->ranks == 1 || slab->periodic[0] || slab->periodic[1]) PetscCall(SGSlabFillGhosts(slab, 1, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt PiecePlanes(const SGSlab *slab)
{
  return (PetscInt)(PIECE / slab->stride[2]) + 1;
}

PetscErrorCode SGSmoothFirst(const SGSmoother *smoother, PetscBool transpose, void *b, void *x, void *r)
{
  const SGLinks A = SGLinksView(smoother->A, transpose), factor = FactorLinks(smoother->A, &smoother->lu, transpose);
  const SGSlab *slab = A.slab;
  const float *pivot = smoother->lu.pivots.first;
  /* Residuals follow the backward sweep by a plane, but near a seam they wait for it. */
  const PetscInt margin = smoother->seams ? SG_SEAM_REACH + 1 : 0, piece = PiecePlanes(slab);
  const int waits = slab->periodic[0] || slab->periodic[1] || slab->planes <= 2 * margin;
  const SGPlanes early = {waits ? 0 : margin, waits ? 0 : slab->planes - margin};

  PetscFunctionBegin;
  if (slab->ranks > 1) PetscCall(SGSlabFillGhosts(slab, SG_SEAM_REACH, b));
  SGSlabClearGhosts(slab, x);
  SGSweepForward(&factor, pivot, SGOwnPlanes(slab), b, x);
  for (PetscInt end = slab->planes; end > 0; end -= piece) {
    const PetscInt begin = PetscMax(end - piece, 0);

    SGSweepBackward(&factor, pivot, (SGPlanes){begin, end}, x, NULL);
    SGLinksResidual(&A, (SGPlanes){PetscMax(begin ? begin + 1 : 0, early.begin), PetscMin(end + 1, early.end)}, b, x,
                    r);
  }
  PetscCall(SmoothSeams(smoother, transpose, PETSC_FALSE, b, x));
  SGLinksResidual(&A, (SGPlanes){0, early.begin}, b, x, r);
  SGLinksResidual(&A, (SGPlanes){early.end, slab->planes}, b, x, r);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSmoothSecond(const SGSmoother *smoother, PetscBool transpose, const void *b, void *x, void *work)
{
  const SGLinks A = SGLinksView(smoother->A, transpose), factor = FactorLinks(smoother->A, &smoother->lu, transpose);
  const SGSlab *slab = A.slab;
  const PetscInt piece = PiecePlanes(slab);

  PetscFunctionBegin;
  PetscCall(SmoothSeams(smoother, transpose, PETSC_TRUE, b, x));
  SGSlabClearGhosts(slab, work);
  for (PetscInt begin = 0; begin < slab->planes; begin += piece) {
    const SGPlanes planes = {begin, PetscMin(begin + piece, slab->planes)};

    SGLinksResidual(&A, planes, b, x, work);
    SGSweepForward(&factor, smoother->lu.pivots.first, planes, work, work);
  }
  SGSweepBackward(&factor, smoother->lu.pivots.first, SGOwnPlanes(slab), work, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}
