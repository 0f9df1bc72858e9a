/* The stiffness between a mode and a coarser one is toCoarse of the first times toChild of the second, along the tree's
   path between them. So a carry of one number per slot passes it down or up the tree, with no recurrence along a level.

   A box and its ancestors are flat arrays of rows, or of vectors where rows are narrower than that. Row r of one has
   its children in rows 2r and 2r + 1 of the next. Where a box has only some of a level's slots, its furthest ancestors
   have one slot each: they are its stem. */
#include "axis/hat/sine/sine.h"

/* Generations that are passed in registers: their 2^3 carries leave half of AVX2's 16 for the rest. Not measured. */
enum { DEPTH = 3 };

/* One direction of one box. The functions go from the ancestors to the box, or the reverse if "gives". */
typedef struct {
  const SGSineBasis *basis;
  SGSineSide side;
  ptrdiff_t size;
  double alpha;
  const PetscInt *ancestor; /* [level - 1] */
  double *ancestors, *modes, *scratch;
} Line;

/* The ancestor that is some generations from the box, and its tables. */
typedef struct {
  double *x;
  const double *toChild[2];
} Generation;

SG_INLINE Generation GetGeneration(const Line *line, int distance)
{
  const int level = line->side.level - distance;
  const ptrdiff_t entry = SGSineLevelStart(level) + (line->side.first >> distance);

  return (Generation){line->ancestors + line->ancestor[level - 1],
                      {line->basis->toChild[0] + entry, line->basis->toChild[1] + entry}};
}

/* The carry that arrives at a generation, if any does. Each size has its own part of the scratch. */
SG_INLINE double *Carry(const Line *line, int distance)
{
  const ptrdiff_t size = line->size >> distance;

  if (distance == line->side.level - 1) return NULL;
  return line->scratch + (size < SG_LANES ? SG_LANES : size);
}

SG_INLINE const double *ToCoarse(const Line *line)
{
  return line->basis->toCoarse + SGSineLevelStart(line->side.level) + line->side.first;
}

/* Some generations below one vector. "end" is the box, or with toCoarse NULL the carry into a nearer generation. */
typedef struct {
  Generation generation[DEPTH];
  double *carry, *end;
  const double *toCoarse;
  double alpha;
  ptrdiff_t stride;
} Step;

/* The vector lies in a row and a column, and begins with a slot. If it is short, its children fit one vector. */
SG_INLINE void Take(const Step *s, int width, int depth, int last, int isShort, ptrdiff_t row, ptrdiff_t column,
                    ptrdiff_t slot)
{
  const int leaves = isShort ? 1 : 1 << depth;
  SGLanes c[1 << DEPTH] = {s->carry ? SGLanesAt(s->carry + row * s->stride + column) : (SGLanes){0}};

#pragma GCC unroll 3
  for (int g = 0; g < depth; g++, row *= 2, slot *= 2) {
#pragma GCC unroll 4
    for (ptrdiff_t j = (1 << g) - 1; j >= 0; j--) {
      const double *place = s->generation[g].x + (row + j) * s->stride + column;
      const SGLanes x = SGLanesAt(place);
      const ptrdiff_t own = slot + j * (SG_LANES / width);
      const SGLanePair children = SGZip(c[j] + SGStretch(s->generation[g].toChild[0] + own, width) * x,
                                        c[j] + SGStretch(s->generation[g].toChild[1] + own, width) * x, width);

      __builtin_prefetch(place + (SG_AHEAD >> (depth - g)));
      c[2 * j] = children.first;
      c[2 * j + 1] = children.second;
    }
  }
#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < leaves; j++) {
    SGLanes *end = (SGLanes *)(s->end + (row + j) * s->stride + column);

    *end = last ? *end - s->alpha * SGStretch(s->toCoarse + slot + j * (SG_LANES / width), width) * c[j] : c[j];
  }
}

SG_INLINE void Give(const Step *s, int width, int depth, int last, int isShort, ptrdiff_t row, ptrdiff_t column,
                    ptrdiff_t slot)
{
  const int leaves = isShort ? 1 : 1 << depth;
  SGLanes c[1 << DEPTH] = {{0}};

#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < leaves; j++) {
    c[j] = SGLanesAt(s->end + ((row << depth) + j) * s->stride + column);
    if (last) c[j] *= s->alpha * SGStretch(s->toCoarse + (slot << depth) + j * (SG_LANES / width), width);
  }
#pragma GCC unroll 3
  for (int g = depth - 1; g >= 0; g--) {
    const int parents = 1 << g;

#pragma GCC unroll 4
    for (ptrdiff_t j = 0; j < parents; j++) {
      const SGLanePair children = SGUnzip(c[2 * j], c[2 * j + 1], width);
      const ptrdiff_t own = (slot << g) + j * (SG_LANES / width);
      SGLanes *x = (SGLanes *)(s->generation[g].x + ((row << g) + j) * s->stride + column);

      __builtin_prefetch((double *)x + (SG_AHEAD >> (depth - g)));
      *x = *x - SGStretch(s->generation[g].toChild[0] + own, width) * children.first -
           SGStretch(s->generation[g].toChild[1] + own, width) * children.second;
      c[j] = children.first + children.second;
    }
  }
  if (s->carry) SGLanesAt(s->carry + row * s->stride + column) = c[0];
}

/* Between the generation at a distance and the one "depth" nearer, which is the box if last. */
SG_INLINE void Pass(int gives, const Line *line, int width, int distance, int depth, int last)
{
  const int rowBits = width == SG_LANES ? line->side.low : SG_LANE_BITS;
  const ptrdiff_t rows = line->size >> distance >> rowBits, mask = ((ptrdiff_t)1 << line->side.bits >> distance) - 1;
  Step s = {.carry = Carry(line, distance),
            .end = last ? line->modes : Carry(line, distance - 1),
            .toCoarse = ToCoarse(line),
            .alpha = line->alpha,
            .stride = (ptrdiff_t)1 << rowBits};

#pragma GCC unroll 3
  for (int g = 0; g < depth; g++) s.generation[g] = GetGeneration(line, distance - g);
  if (depth == 1 && width < SG_LANES && !rows) {
    if (gives) Give(&s, width, 1, last, 1, 0, 0, 0);
    else Take(&s, width, 1, last, 1, 0, 0, 0);
  }
  for (ptrdiff_t row = 0; row < rows; row++) {
    for (ptrdiff_t column = 0; column < s.stride; column += SG_LANES) {
      if (gives) Give(&s, width, depth, last, 0, row, column, row * (SG_LANES / width) & mask);
      else Take(&s, width, depth, last, 0, row, column, row * (SG_LANES / width) & mask);
    }
  }
}

SG_INLINE void PassAll(int gives, const Line *line, int width)
{
  const int bits = line->side.bits, vectorBits = __builtin_ctzll(line->size) - SG_LANE_BITS;
  const int depth = bits >= 3 && vectorBits >= 3 ? 3 : bits >= 2 && vectorBits >= 2 ? 2 : 1;

  for (int distance = bits; distance > depth && !gives; distance--) Pass(0, line, width, distance, 1, 0);
  if (depth == 1) Pass(gives, line, width, 1, 1, 1);
  else if (depth == 2) Pass(gives, line, width, 2, 2, 1);
  else Pass(gives, line, width, 3, 3, 1);
  for (int distance = depth + 1; distance <= bits && gives; distance++) Pass(1, line, width, distance, 1, 0);
}

/* Between the stem and the carry into the rest, or the box itself if it has one slot. */
SG_INLINE void PassStem(int gives, const Line *line)
{
  const int bits = line->side.bits;
  const double factor = bits ? 1 : line->alpha * ToCoarse(line)[0];
  double *end = bits ? Carry(line, bits) : line->modes;

  for (int distance = line->side.level - 1; distance > bits; distance--) {
    const Generation stem = GetGeneration(line, distance);
    const double weight = factor * stem.toChild[line->side.first >> (distance - 1) & 1][0];
    const int starts = bits && distance == line->side.level - 1;

    for (ptrdiff_t k = 0; k < line->size >> bits; k += SG_LANES) {
      if (gives) SGLanesAt(stem.x + k) -= weight * SGLanesAt(end + k);
      else
        SGLanesAt(end + k) =
            (starts ? (SGLanes){0} : SGLanesAt(end + k)) + (bits ? weight : -weight) * SGLanesAt(stem.x + k);
    }
  }
}

SG_INLINE void Couple(int gives, const SGSineBasis *basis, const double alpha[], const SGSineBox *box,
                      double ancestors[], double modes[], double scratch[])
{
  const PetscInt *ancestor = box->ancestor;

  for (const SGSineSide *side = box->side; side < box->side + box->sides; ancestor += side++->level - 1) {
    const Line line = {basis, *side, box->size, alpha[side->direction], ancestor, ancestors, modes, scratch};

    if (!gives) PassStem(0, &line);
    if (side->bits && side->low >= SG_LANE_BITS) PassAll(gives, &line, SG_LANES);
    else if (side->bits && side->low == 2 && SG_LANES > 4) PassAll(gives, &line, 4);
    else if (side->bits && side->low == 1) PassAll(gives, &line, 2);
    else if (side->bits) PassAll(gives, &line, 1);
    if (gives) PassStem(1, &line);
  }
}

SG_SIMD_FUNCTION(void, SGSineTakeFromAncestors,
                 (const SGSineBasis *basis, const double alpha[], const SGSineBox *box, const double ancestors[],
                  double modes[], double scratch[]),
                 (basis, alpha, box, ancestors, modes, scratch))
{
  Couple(0, basis, alpha, box, (double *)ancestors, modes, scratch);
}

SG_SIMD_FUNCTION(void, SGSineGiveToAncestors,
                 (const SGSineBasis *basis, const double alpha[], const SGSineBox *box, const double modes[],
                  double ancestors[], double scratch[]),
                 (basis, alpha, box, modes, ancestors, scratch))
{
  Couple(1, basis, alpha, box, ancestors, (double *)modes, scratch);
}
