#include "stencil/multigrid/survey.h"
#include "stencil/multigrid/storage/floats.h"
#include <float.h>

/* The ratio of two links that makes a jump. Any smooth coefficient that the grid resolves stays far below it. */
static const float jumpRatio = 8;

SG_INLINE SGFloats Larger(SGFloats a, SGFloats b)
{
  return SGSelect(a > b, a, b);
}

SG_INLINE void AddLanes(SGFloats a, double *sum)
{
  for (int lane = 0; lane < SG_FLOATS; lane++) *sum += a[lane];
}

/* Links also end at a side, and beside its Dirichlet rows, which is no jump. */
SG_INLINE SGFlags IsInner(const SGSlab *slab, int axis, ptrdiff_t i, PetscInt j, PetscInt k)
{
  const PetscInt at = axis == 1 ? j : slab->first + k;

  if (axis == 0) return SGBefore(i, slab->size[0] - 2) & ~SGBefore(i, 2);
  return SGBefore(i, at >= 2 && at < slab->size[axis] - 2 ? slab->size[0] : 0);
}

static void SurveyLine(const SGLinks *A, const SGLinks *transposed, PetscInt j, PetscInt k, SGSurvey *survey)
{
  const SGSlab *slab = A->slab;
  SGFloats nodes = {0}, strength[3] = {{0}}, jumps = {0}, skew = {0};

  for (ptrdiff_t i = 0, at = SGLineStart(slab, j, k); i < slab->size[0]; i += SG_FLOATS, at += SG_FLOATS) {
    const SGFlags real = SGBefore(i, slab->size[0]);
    SGFloats side[3][3] = {{{0}}}, along[3], difference = {0}; /* side[axis][step + 1] */

#pragma GCC unroll 27
    for (int n = 0; n < SG_BOX; n++) {
      if (!A->link[n]) continue;
      const SGFloats link = SGFloatsAt(A->link[n] + at);

      for (int p = 0; p < 3; p++) side[p][SGNeighbourStep(n, p) + 1] -= link;
      difference += SGMagnitude(link - SGFloatsAt(transposed->link[n] + at));
    }
    for (int p = 0; p < 3; p++) {
      const SGFlags jump = (side[p][0] > jumpRatio * side[p][2]) | (side[p][2] > jumpRatio * side[p][0]);

      along[p] = SGPositivePart(side[p][0] + side[p][2]);
      jumps += SGWhere(jump & IsInner(slab, p, i, j, k), (SGFloats){0} + 1);
    }
    const SGFloats strongest = Larger(along[0], Larger(along[1], along[2]));
    const SGFloats scale = SGWhere(real & (strongest > FLT_MIN), 1 / Larger(strongest, (SGFloats){0} + FLT_MIN));
    for (int p = 0; p < 3; p++) strength[p] += along[p] * scale;
    nodes += strongest * scale;
    skew += difference * scale;
  }
  AddLanes(nodes, &survey->nodes);
  for (int p = 0; p < 3; p++) AddLanes(strength[p], &survey->strength[p]);
  AddLanes(jumps, &survey->jumps);
  AddLanes(skew, &survey->skew);
}

SG_SIMD_FUNCTION(void, SGLinksSurvey, (const SGLinks *A, SGSurvey *survey), (A, survey))
{
  const SGLinks transposed = SGLinksView(A, PETSC_TRUE);
  const SGSlab *slab = A->slab;
  /* A prime, so that the sample does not fall in step with layers; 50 lines or more are left. */
  const PetscInt every = slab->size[1] * slab->size[2] > 350 ? 7 : 1;

  SGForEachLine (slab, SGOwnPlanes(slab), j, k)
    if ((j + 3 * (slab->first + k)) % every == 0) SurveyLine(A, &transposed, j, k, survey);
}
