/* Incomplete LU without fill, a line at a time. The elimination carries each row's sum in place of its diagonal, as
   Grassmann, Taksar and Heyman's does, so in an M-matrix it adds only positive numbers and no pivot loses digits.
   A line's links to earlier lines are eliminated in vectors; only the link to the node before is a scalar loop. */
#include "stencil/multigrid/sweeps.h"
#include "stencil/multigrid/storage/floats.h"

/* A pivot below this share of its row is taken for the zero of a singular matrix. It is far below the 1e-8 that a
   contrast of 1e8 gives, and the inverse of one above it still leaves rounding errors small. */
static const float smallestPivot = 1e-11F;

/* What eliminating one lower link does with each upper link of that neighbour. */
typedef struct {
  int neighbour, kept, dropped;
  ptrdiff_t shift;
  const float *keptFrom[SG_CENTRE], *droppedFrom[SG_CENTRE];
  int target[SG_CENTRE];
} Elimination;

typedef struct {
  int lower, upper, upperNeighbour[SG_CENTRE];
  Elimination earlier[SG_CENTRE], inLine; /* "lower" of the first are in use */
  float dropFactor;
} Plan;

/* For each node of a line: its link to the node before, the sums of its upper links and of all magnitudes. */
typedef struct {
  float *before, *upper, *size, *dropped;
} Lines;

static Elimination PlanElimination(const SGLinks *factor, PetscBool keepsFill, int lower)
{
  Elimination e = {.neighbour = lower, .shift = SGNeighbourShift(factor->slab, lower)};

  for (int upper = SG_CENTRE + 1; upper < SG_BOX; upper++) {
    const int target = lower + upper - SG_CENTRE;
    int inBox = 1;

    for (int p = 0; p < 3; p++) inBox &= abs(SGNeighbourStep(lower, p) + SGNeighbourStep(upper, p)) <= 1;
    if (!factor->link[upper] || (inBox && target == SG_CENTRE)) continue;
    if (keepsFill && inBox && factor->link[target]) {
      e.target[e.kept] = target;
      e.keptFrom[e.kept++] = factor->link[upper] + e.shift;
    } else e.droppedFrom[e.dropped++] = factor->link[upper] + e.shift;
  }
  return e;
}

static void MakePlan(const SGLinks *factor, PetscBool keepsFill, float safety, Plan *plan)
{
  plan->lower = plan->upper = 0;
  plan->dropFactor = 1 + safety;
  for (int n = 0; n < SG_BOX; n++) {
    if (!factor->link[n] || n == SG_CENTRE - 1) continue;
    if (n < SG_CENTRE) plan->earlier[plan->lower++] = PlanElimination(factor, keepsFill, n);
    else plan->upperNeighbour[plan->upper++] = n;
  }
  plan->inLine = PlanElimination(factor, keepsFill, SG_CENTRE - 1);
}

/* Returns the row sums after the elimination, and leaves the rows' links in row[]. */
SG_INLINE SGFloats EliminateEarlierLines(const Plan *plan, ptrdiff_t at, const float pivot[], const float rowSum[],
                                         SGFloats sum, SGFloats row[SG_BOX])
{
  for (const Elimination *e = plan->earlier; e < plan->earlier + plan->lower; e++) {
    const SGFloats d = SGFloatsAt(pivot + at + e->shift), m = row[e->neighbour] * d;
    SGFloats dropped = {0};

    for (int u = 0; u < e->kept; u++) row[e->target[u]] -= m * SGFloatsAt(e->keptFrom[u] + at);
    for (int u = 0; u < e->dropped; u++) dropped += SGPositivePart(m * SGFloatsAt(e->droppedFrom[u] + at));
    /* A link to a node that is not factored stays in the diagonal. */
    sum += plan->dropFactor * dropped - SGSelect(d == 0, row[e->neighbour], m * SGFloatsAt(rowSum + at + e->shift));
  }
  return sum;
}

static void StartLine(const SGLinks *A, const SGLinks *factor, const Plan *plan, ptrdiff_t start, float pivot[],
                      float rowSum[], const Lines *lines)
{
  const unsigned neighbours = A->neighbours;

  for (ptrdiff_t i = 0, at = start; i < A->slab->stride[1]; i += SG_FLOATS, at += SG_FLOATS) {
    const SGFlags real = SGBefore(i, A->slab->size[0]);
    SGFloats row[SG_BOX], sum = SGWhere(real, SGFloatsAt(A->sum + at)), size = SGMagnitude(sum), upper = {0};

    row[SG_CENTRE - 1] = upper;
    for (unsigned rest = neighbours; rest; rest &= rest - 1) {
      const int n = __builtin_ctz(rest);

      row[n] = SGWhere(real, SGFloatsAt(A->link[n] + at));
      size += SGMagnitude(row[n]);
    }
    sum = EliminateEarlierLines(plan, at, pivot, rowSum, sum, row);
    for (int u = 0; u < plan->upper; u++) upper += row[plan->upperNeighbour[u]];
    for (unsigned rest = factor == A ? 0 : neighbours; rest; rest &= rest - 1) {
      const int n = __builtin_ctz(rest);

      if (SGLinksStores(factor, n)) SGFloatsAt(factor->link[n] + at) = row[n];
    }
    if (A->link[SG_CENTRE - 1]) {
      SGFloats dropped = {0};

      /* These links are final only if no fill is kept. */
      for (int u = 0; u < plan->inLine.dropped && factor == A; u++)
        dropped += SGPositivePart(row[SG_CENTRE - 1] * SGFloatsAt(plan->inLine.droppedFrom[u] + at));
      SGFloatsAt(lines->dropped + i) = plan->dropFactor * dropped;
      SGFloatsAt(lines->before + i) = row[SG_CENTRE - 1];
      SGFloatsAt(lines->upper + i) = upper;
      SGFloatsAt(lines->size + i) = size;
    } else {
      const SGFlags sound = sum - upper > smallestPivot * size;

      SGFloatsAt(pivot + at) = SGWhere(size > 0, 1 / SGSelect(sound, sum - upper, SGSelect(size > 0, size, size + 1)));
      sum = SGSelect(sound, sum, size + upper);
    }
    SGFloatsAt(rowSum + at) = sum;
  }
}

SG_INLINE void FinishLine(const SGLinks *factor, const Plan *plan, int keepsFill, ptrdiff_t start, float pivot[],
                          float rowSum[], const Lines *lines)
{
  const Elimination *e = &plan->inLine;
  const PetscInt length = factor->slab->size[0];
  float sum = 1, d = 1, inverse = 0; /* of the node before, which at first is one that is not factored */

  for (ptrdiff_t i = 0, at = start; i < length; i++, at++) {
    const float link = lines->before[i], size = lines->size[i];
    float dropped = i ? lines->dropped[i] : 0, upper = lines->upper[i];

    if (keepsFill && i) {
      float kept = 0;

      for (int u = 0; u < e->dropped; u++) dropped += PetscMax(link * e->droppedFrom[u][at], 0);
      for (int u = 0; u < e->kept; u++) {
        const float fill = link * e->keptFrom[u][at];

        kept += fill;
        factor->link[e->target[u]][at] -= fill * inverse;
      }
      dropped *= plan->dropFactor;
      upper -= kept * inverse;
    }
    const float gain = (dropped - link * sum) / d;
    sum = rowSum[at] + gain;
    d = rowSum[at] - upper + gain;
    if (PetscUnlikely(!(d > smallestPivot * size))) {
      d = size > 0 ? size : 1;
      sum = d + upper;
    }
    inverse = 1 / d;
    pivot[at] = size > 0 ? inverse : 0;
    rowSum[at] = sum;
  }
}

SG_SIMD_FUNCTION(void, SGLinksFactor,
                 (const SGLinks *A, SGPlanes planes, float safety, const SGLinks *factor, float pivot[], float work[],
                  float lines[]),
                 (A, planes, safety, factor, pivot, work, lines))
{
  const ptrdiff_t length = A->slab->stride[1];
  const Lines parts = {lines, lines + length, lines + 2 * length, lines + 3 * length};
  Plan plan;

  MakePlan(factor, factor != A ? PETSC_TRUE : PETSC_FALSE, safety, &plan);
  SGForEachLine (A->slab, planes, j, k) {
    const ptrdiff_t start = SGLineStart(A->slab, j, k);

    StartLine(A, factor, &plan, start, pivot, work, &parts);
    if (!A->link[SG_CENTRE - 1]) continue;
    if (factor == A) FinishLine(factor, &plan, 0, start, pivot, work, &parts);
    else FinishLine(factor, &plan, 1, start, pivot, work, &parts);
  }
}
