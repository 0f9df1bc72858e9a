/* The set-up of a halving. Its kernels take the links in triples, which share their steps across the halved axis and
   lead down, level and up along it. Each runs over the coarse slab, so along axis 0 it loads every other fine node. */
#include "stencil/multigrid/halving.h"
#include "stencil/multigrid/storage/floats.h"
#include <float.h>

/* Strong links among odd nodes give the coarse matrix large entries that cancel. Shrinking the odd diagonal by a few
   rounding errors adds a link along the axis that outweighs what they leave, so the coarse matrix stays definite. */
static const float roundingGuard = 4 * FLT_EPSILON;

/* Smaller weights are dropped. A coarse node on an inactive cell has nothing but such weights, and with tiny ones its
   diagonal is lost in the rounding of its links. On a masked reservoir that still happened at 1e-4, and iterations were
   the same up to 3e-2. */
static const float leastWeight = 1e-2F;

typedef struct {
  int neighbour;   /* the level one, which may be the centre */
  ptrdiff_t shift; /* to it, on the coarse slab */
  const float *down, *level, *up;
} Triple;

static int ListTriples(const SGHalving *h, const SGLinks *A, Triple triple[9])
{
  const int along = SGNeighbourStride(h->axis);
  int count = 0;

  for (int n = 0; n < SG_BOX; n++)
    if (!SGNeighbourStep(n, h->axis) && (A->link[n - along] || A->link[n] || A->link[n + along] || n == SG_CENTRE))
      triple[count++] = (Triple){n, SGNeighbourShift(h->coarse, n), A->link[n - along], A->link[n], A->link[n + along]};
  return count;
}

SG_INLINE SGFloats Load(const float link[], ptrdiff_t at, int step)
{
  return link ? SGLoadEvery(link + at, step) : (SGFloats){0};
}

SG_INLINE void Split(const SGHalving *h, int step, const SGLinks *A, SGPlanes planes, const SGLinks *among,
                     float ground[])
{
  Triple triple[9];
  const int triples = ListTriples(h, A, triple);

  SGForEachLine (h->coarse, planes, j, k) {
    const PetscInt nodes = SGHalvingOddNodes(h, j, k);
    ptrdiff_t at = SGLineStart(h->coarse, j, k), odd = SGHalvingFineLine(h, j, k) + h->fine->stride[h->axis];

    for (ptrdiff_t i = 0; i < h->coarse->stride[1]; i += SG_FLOATS, at += SG_FLOATS, odd += step * SG_FLOATS) {
      const SGFlags real = SGBefore(i, nodes);
      SGFloats below = {0}, above = {0};

      for (const Triple *t = triple; t < triple + triples; t++) {
        below -= Load(t->down, odd, step);
        above -= Load(t->up, odd, step);
        if (SGLinksStores(among, t->neighbour))
          SGFloatsAt(among->link[t->neighbour] + at) = SGWhere(real, -SGPositivePart(-Load(t->level, odd, step)));
      }
      const SGFloats sum = SGWhere(real, SGPositivePart(SGLoadEvery(A->sum + odd, step)));
      SGFloatsAt(h->below + at) = below = SGWhere(real, SGPositivePart(below));
      SGFloatsAt(h->above + at) = above = SGWhere(real, SGPositivePart(above));
      SGFloatsAt(ground + at) = sum;
      SGFloatsAt(among->sum + at) = below + above + sum;
    }
  }
}

SG_SIMD_FUNCTION(void, SGHalvingSplit,
                 (const SGHalving *h, const SGLinks *A, SGPlanes planes, const SGLinks *among, float ground[]),
                 (h, A, planes, among, ground))
{
  if (h->axis == 0) Split(h, 2, A, planes, among, ground);
  else Split(h, 1, A, planes, among, ground);
}

SG_SIMD_FUNCTION(void, SGHalvingNormalise, (const SGHalving *h, float ground[]), (h, ground))
{
  SGForEachLine (h->coarse, SGOwnPlanes(h->coarse), j, k) {
    const PetscInt nodes = SGHalvingOddNodes(h, j, k);

    for (ptrdiff_t i = 0, at = SGLineStart(h->coarse, j, k); i < h->coarse->stride[1];
         i += SG_FLOATS, at += SG_FLOATS) {
      /* A node that is tied to nothing follows the one below. */
      SGFloats below = SGFloatsAt(h->below + at) + FLT_MIN, above = SGFloatsAt(h->above + at);
      const SGFloats least = leastWeight * (below + above + SGFloatsAt(ground + at));

      below = SGWhere(below >= least, below);
      above = SGWhere(above >= least, above);
      const SGFloats scale = SGWhere(SGBefore(i, nodes), 1 / (below + above + SGFloatsAt(ground + at)));

      SGFloatsAt(h->below + at) = below * scale;
      SGFloatsAt(h->above + at) = above * scale;
      SGFloatsAt(ground + at) *= scale;
    }
  }
}

SG_INLINE void OddRows(const SGHalving *h, int step, const SGLinks *A, const SGOddRows *rows)
{
  Triple triple[9];
  const int triples = ListTriples(h, A, triple);

  SGForEachLine (h->coarse, SGOwnPlanes(h->coarse), j, k) {
    ptrdiff_t at = SGLineStart(h->coarse, j, k), odd = SGHalvingFineLine(h, j, k) + h->fine->stride[h->axis];

    for (ptrdiff_t i = 0; i < h->coarse->stride[1]; i += SG_FLOATS, at += SG_FLOATS, odd += step * SG_FLOATS) {
      const SGFloats ground = SGFloatsAt(rows->ground + at);
      SGFloats diagonal = SGLoadEvery(A->sum + odd, step);
      SGFloats sum = diagonal * (SGFloatsAt(h->below + at) + SGFloatsAt(h->above + at));

      for (const Triple *t = triple; t < triple + triples; t++) {
        const SGFloats toEven = Load(t->down, odd, step) + Load(t->up, odd, step), level = Load(t->level, odd, step);

        diagonal -= toEven + level;
        sum += toEven * ground + level * (ground - SGFloatsAt(rows->ground + at + t->shift));
      }
      SGFloatsAt(rows->diagonal + at) = diagonal * (1 - roundingGuard);
      SGFloatsAt(rows->sum + at) = sum;
    }
  }
}

SG_SIMD_FUNCTION(void, SGHalvingOddRows, (const SGHalving *h, const SGLinks *A, const SGOddRows *odd), (h, A, odd))
{
  if (h->axis == 0) OddRows(h, 2, A, odd);
  else OddRows(h, 1, A, odd);
}

/* One vector of coarse nodes. Each has an even fine node, with an odd one before it and after it. */
typedef struct {
  ptrdiff_t at, even, coarseStride, fineStride;
  SGFlags real;
  /* 1 where a periodic axis of odd length has a coarse node in the place of that odd one, and otherwise 0. */
  SGFloats coarseBefore, coarseAfter;
} Nodes;

/* The coarse links of one triple. Those of a single plane are all level. */
SG_INLINE void MultiplyTriple(const SGHalving *h, int step, const Triple *t, const SGOddRows *odd, const Nodes *v,
                              const SGLinks *product)
{
  const int along = SGNeighbourStride(h->axis), centre = t->neighbour == SG_CENTRE, n = t->neighbour;
  const ptrdiff_t back = v->at - v->coarseStride, before = v->even - v->fineStride, after = v->even + v->fineStride;
  /* The weights of the odd nodes in this row, and of those in the columns. */
  const SGFloats rowBefore = SGFloatsAt(h->above + back), rowAfter = SGFloatsAt(h->below + v->at);
  const SGFloats beforeBelow = SGFloatsAt(h->below + back + t->shift) + v->coarseBefore;
  const SGFloats beforeAbove = SGFloatsAt(h->above + back + t->shift);
  const SGFloats afterBelow = SGFloatsAt(h->below + v->at + t->shift);
  const SGFloats afterAbove = SGFloatsAt(h->above + v->at + t->shift) + v->coarseAfter;
  const SGFloats evenDown = Load(t->down, v->even, step), evenUp = Load(t->up, v->even, step);
  const SGFloats beforeLevel = centre ? SGFloatsAt(odd->diagonal + back) : Load(t->level, before, step);
  const SGFloats afterLevel = centre ? SGFloatsAt(odd->diagonal + v->at) : Load(t->level, after, step);
  const SGFloats down = evenDown * beforeBelow + rowBefore * (Load(t->down, before, step) + beforeLevel * beforeBelow);
  const SGFloats up = evenUp * afterAbove + rowAfter * (Load(t->up, after, step) + afterLevel * afterAbove);

  if (SGLinksStores(product, n - along)) SGFloatsAt(product->link[n - along] + v->at) = SGWhere(v->real, down);
  if (SGLinksStores(product, n + along)) SGFloatsAt(product->link[n + along] + v->at) = SGWhere(v->real, up);
  if (!SGLinksStores(product, n)) return;
  const SGFloats level = Load(t->level, v->even, step) + evenDown * beforeAbove + evenUp * afterBelow +
                         rowBefore * (Load(t->up, before, step) + beforeLevel * beforeAbove) +
                         rowAfter * (Load(t->down, after, step) + afterLevel * afterBelow);
  SGFloatsAt(product->link[n] + v->at) = SGWhere(v->real, product->link[n + along] ? level : level + down + up);
}

SG_INLINE void Product(const SGHalving *h, int step, const SGLinks *A, const SGOddRows *odd, const SGLinks *product)
{
  const int axis = h->axis, along = SGNeighbourStride(axis);
  const SGSlab *slab = h->coarse;
  const SGFloats gap = (SGFloats){0} + (float)(slab->periodic[axis] && h->fine->size[axis] % 2);
  Nodes v = {.coarseStride = slab->stride[axis], .fineStride = h->fine->stride[axis]};
  Triple triple[9];
  const int triples = ListTriples(h, A, triple);

  SGForEachLine (slab, SGOwnPlanes(slab), j, k) {
    const int first = (axis == 1 ? j : slab->first + k) == 0;
    const PetscInt oddNodes = SGHalvingOddNodes(h, j, k);

    v.at = SGLineStart(slab, j, k);
    v.even = SGHalvingFineLine(h, j, k);
    for (ptrdiff_t i = 0; i < slab->stride[1]; i += SG_FLOATS, v.at += SG_FLOATS, v.even += step * SG_FLOATS) {
      const ptrdiff_t back = v.at - v.coarseStride;
      SGFloats sum = SGLoadEvery(A->sum + v.even, step) + SGFloatsAt(h->below + v.at) * SGFloatsAt(odd->sum + v.at) +
                     SGFloatsAt(h->above + back) * SGFloatsAt(odd->sum + back);

      v.real = SGBefore(i, slab->size[0]);
      v.coarseBefore = SGWhere(SGBefore(i, axis == 0 ? 1 : first ? slab->size[0] : 0), gap);
      v.coarseAfter = SGWhere(~SGBefore(i, oddNodes), gap);
      for (const Triple *t = triple; t < triple + triples; t++) {
        sum -= Load(t->down, v.even, step) * SGFloatsAt(odd->ground + back + t->shift) +
               Load(t->up, v.even, step) * SGFloatsAt(odd->ground + v.at + t->shift);
        if (!product->symmetric || t->neighbour + along > SG_CENTRE) MultiplyTriple(h, step, t, odd, &v, product);
      }
      SGFloatsAt(product->sum + v.at) = SGWhere(v.real, sum);
    }
  }
}

SG_SIMD_FUNCTION(void, SGHalvingProduct,
                 (const SGHalving *h, const SGLinks *A, const SGOddRows *odd, const SGLinks *product),
                 (h, A, odd, product))
{
  if (h->axis == 0) Product(h, 2, A, odd, product);
  else Product(h, 1, A, odd, product);
}
