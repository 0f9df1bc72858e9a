/* The stiffness between a mode and a coarser one is toCoarse of the first times toChild of the second, along the tree's
   path between them. So a carry of one number per slot passes it down or up the tree, with no recurrence along a level.

   A box and its ancestors are flat arrays of rows, or of vectors where rows are narrower than that. Row r of one has
   its children in rows 2r and 2r + 1 of the next. Where a box has only some of a level's slots, its furthest ancestors
   have one slot each: they are its stem. A level 1 with several modes is no generation of the tree, but gives each slot
   of level 2 a carry. */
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
  const double *toChild[2], *passes;
} Generation;

SG_INLINE Generation GetGeneration(const Line *line, int distance)
{
  const int level = line->side.level - distance;
  const ptrdiff_t entry = SGSineLevelStart(level) + (line->side.first >> distance);

  return (Generation){line->ancestors + line->ancestor[level - 1],
                      {line->basis->toChild[0] + entry, line->basis->toChild[1] + entry},
                      line->basis->passes ? line->basis->passes + entry : NULL};
}

/* The carry that arrives at a generation, if any does. Generations take turns with the halves of the scratch. */
SG_INLINE double *Carry(const Line *line, int distance)
{
  if (distance == line->side.level - 1) return NULL;
  return line->scratch + (distance % 2 ? 0 : (line->size / 2 / SG_LANES + 2) * SG_LANES);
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
  SGLanes inside; /* 1 in the lanes of a row's last vector that belong to it, and else 0 */
} Step;

#define ONE(j, unused) 1

SG_INLINE SGLanes FirstLanes(ptrdiff_t count)
{
  static const double table[2 * SG_LANES] = {SG_EACH_LANE(ONE, 0)};

  return SGLanesAt(table + SG_LANES - count);
}

/* A short vector's children fit one vector. A ragged one reaches beyond its row. */
typedef enum { WHOLE, SHORT, RAGGED } Fit;

/* What a generation lets through between coarser ones and its second children. */
SG_INLINE SGLanes Passed(const Generation *generation, ptrdiff_t slot, int width, SGLanes carry)
{
  return generation->passes ? SGStretch(generation->passes + slot, width) * carry : carry;
}

/* The vector lies in a row and a column, and begins with a slot. */
SG_INLINE void Take(const Step *s, int width, int depth, int last, Fit fit, ptrdiff_t row, ptrdiff_t column,
                    ptrdiff_t slot)
{
  const int leaves = fit == SHORT ? 1 : 1 << depth;
  SGLanes c[1 << DEPTH] = {s->carry ? SGLanesAt(s->carry + row * s->stride + column) : (SGLanes){0}};

#pragma GCC unroll 3
  for (int g = 0; g < depth; g++, row *= 2, slot *= 2) {
#pragma GCC unroll 4
    for (ptrdiff_t j = (1 << g) - 1; j >= 0; j--) {
      const double *place = s->generation[g].x + (row + j) * s->stride + column;
      const SGLanes x = SGLanesAt(place);
      const ptrdiff_t own = slot + j * (SG_LANES / width);
      const SGLanePair children = SGZip(
          c[j] + SGStretch(s->generation[g].toChild[0] + own, width) * x,
          Passed(&s->generation[g], own, width, c[j]) + SGStretch(s->generation[g].toChild[1] + own, width) * x, width);

      __builtin_prefetch(place + (SG_AHEAD >> (depth - g)));
      c[2 * j] = children.first;
      c[2 * j + 1] = children.second;
    }
  }
  /* Ragged rows overlap, and a load that overlaps a store must wait for it. So the stores come last. */
#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < last * leaves; j++)
    c[j] = SGLanesAt(s->end + (row + j) * s->stride + column) -
           s->alpha * SGStretch(s->toCoarse + slot + j * (SG_LANES / width), width) *
               (fit == RAGGED ? s->inside * c[j] : c[j]);
#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < leaves; j++) SGLanesAt(s->end + (row + j) * s->stride + column) = c[j];
}

SG_INLINE void Give(const Step *s, int width, int depth, int last, Fit fit, ptrdiff_t row, ptrdiff_t column,
                    ptrdiff_t slot)
{
  const int leaves = fit == SHORT ? 1 : 1 << depth;
  SGLanes c[1 << DEPTH] = {{0}};

#pragma GCC unroll 8
  for (ptrdiff_t j = 0; j < leaves; j++) {
    c[j] = SGLanesAt(s->end + ((row << depth) + j) * s->stride + column);
    if (last) c[j] *= s->alpha * SGStretch(s->toCoarse + (slot << depth) + j * (SG_LANES / width), width);
    if (fit == RAGGED) c[j] *= s->inside;
  }
#pragma GCC unroll 3
  for (int g = depth - 1; g >= 0; g--) {
    const int parents = 1 << g;
    double *first = s->generation[g].x + (row << g) * s->stride + column;
    SGLanes x[1 << (DEPTH - 1)];

#pragma GCC unroll 4
    for (ptrdiff_t j = 0; j < parents; j++) {
      const SGLanePair children = SGUnzip(c[2 * j], c[2 * j + 1], width);
      const ptrdiff_t own = (slot << g) + j * (SG_LANES / width);

      __builtin_prefetch(first + j * s->stride + (SG_AHEAD >> (depth - g)));
      x[j] = SGLanesAt(first + j * s->stride) - SGStretch(s->generation[g].toChild[0] + own, width) * children.first -
             SGStretch(s->generation[g].toChild[1] + own, width) * children.second;
      c[j] = children.first + Passed(&s->generation[g], own, width, children.second);
    }
#pragma GCC unroll 4
    for (ptrdiff_t j = 0; j < parents; j++) SGLanesAt(first + j * s->stride) = x[j];
  }
  if (s->carry) SGLanesAt(s->carry + row * s->stride + column) = c[0];
}

/* Between the generation at a distance and the one "depth" nearer, which is the box if last. A ragged vector spoils the
   start of the next row of a carry, so those go first. */
SG_INLINE void Pass(int gives, const Line *line, int width, int distance, int depth, int last)
{
  const ptrdiff_t stride = width == SG_LANES ? line->side.columns : SG_LANES, size = line->size >> distance;
  const ptrdiff_t whole = stride / SG_LANES * SG_LANES, mask = ((ptrdiff_t)1 << line->side.bits >> distance) - 1;
  const ptrdiff_t covered = width == SG_LANES ? size : size - SG_LANES / 2; /* a short vector takes the rest */
  Step s = {.carry = Carry(line, distance),
            .end = last ? line->modes : Carry(line, distance - 1),
            .toCoarse = ToCoarse(line),
            .alpha = line->alpha,
            .stride = stride};
  ptrdiff_t row;

#pragma GCC unroll 3
  for (int g = 0; g < depth; g++) s.generation[g] = GetGeneration(line, distance - g);
  if (whole < stride) s.inside = FirstLanes(stride - whole);
  for (row = 0; whole < stride && row * stride < size; row++) {
    if (gives) Give(&s, width, depth, last, RAGGED, row, whole, row & mask);
    else Take(&s, width, depth, last, RAGGED, row, whole, row & mask);
  }
  for (row = 0; whole && row * stride < covered; row++) {
    for (ptrdiff_t column = 0; column < whole; column += SG_LANES) {
      if (gives) Give(&s, width, depth, last, WHOLE, row, column, row * (SG_LANES / width) & mask);
      else Take(&s, width, depth, last, WHOLE, row, column, row * (SG_LANES / width) & mask);
    }
  }
  if (depth > 1 || width == SG_LANES || row * stride >= size) return;
  if (gives) Give(&s, width, 1, last, SHORT, row, 0, row * (SG_LANES / width) & mask);
  else Take(&s, width, 1, last, SHORT, row, 0, row * (SG_LANES / width) & mask);
}

/* Through the nearest generations, this many. */
SG_INLINE void PassAll(int gives, const Line *line, int width, int generations)
{
  const int most = width == SG_LANES ? generations : __builtin_ctzll(line->size) - SG_LANE_BITS;
  const int depth = generations >= 3 && most >= 3 ? 3 : generations >= 2 && most >= 2 ? 2 : 1;

  for (int distance = generations; distance > depth && !gives; distance--) Pass(0, line, width, distance, 1, 0);
  if (depth == 1) Pass(gives, line, width, 1, 1, 1);
  else if (depth == 2) Pass(gives, line, width, 2, 2, 1);
  else Pass(gives, line, width, 3, 3, 1);
  for (int distance = depth + 1; distance <= generations && gives; distance++) Pass(1, line, width, distance, 1, 0);
}

/* Between the stem and the carry into the rest, or the box itself if it has one slot. */
SG_INLINE void PassStem(int gives, const Line *line)
{
  const int bits = line->side.bits;
  double factor = bits ? 1 : line->alpha * ToCoarse(line)[0], *end = bits ? Carry(line, bits) : line->modes;

  for (int distance = bits + 1; distance < line->side.level; distance++) {
    const Generation stem = GetGeneration(line, distance);
    const int child = (int)(line->side.first >> (distance - 1) & 1), starts = bits && distance == bits + 1;
    const double weight = factor * stem.toChild[child][0];

    for (ptrdiff_t k = 0; k < line->size >> bits; k += SG_LANES) {
      if (gives) SGLanesAt(stem.x + k) -= weight * SGLanesAt(end + k);
      else
        SGLanesAt(end + k) =
            (starts ? (SGLanes){0} : SGLanesAt(end + k)) + (bits ? weight : -weight) * SGLanesAt(stem.x + k);
    }
    if (child && stem.passes) factor *= stem.passes[0];
  }
}

/* Between rows 0 and 1 of a level 1 with several modes, and the carry into level 2, or the box if it lies there. */
SG_INLINE void PassRows(int gives, int last, const Line *line, ptrdiff_t columns)
{
  const int distance = line->side.level - 1;
  const ptrdiff_t size = line->size >> (distance - 1), slab = line->basis->coarsest * columns;
  const Generation coarsest = GetGeneration(line, distance);
  double *restrict x = coarsest.x, *restrict end = last ? line->modes : Carry(line, distance - 1), weight[2];

  for (int j = 0; j < 2; j++) weight[j] = coarsest.toChild[j][0] * (last ? line->alpha * ToCoarse(line)[j] : 1);
  if (!gives && !last) SGLanesAt(end + size) = (SGLanes){0};
  for (ptrdiff_t at = 0; at < size; at += 2 * columns, x += slab) {
#pragma GCC unroll 2
    for (ptrdiff_t j = 0; j < 2; j++) {
      for (ptrdiff_t k = j * columns; k < (j + 1) * columns; k++) {
        if (gives) x[k] -= weight[j] * end[at + k];
        else end[at + k] = last ? end[at + k] - weight[j] * x[k] : weight[j] * x[k];
      }
    }
  }
}

/* The compiler vectorises narrow rows if it knows their width. */
SG_INLINE void PassCoarsest(int gives, int last, const Line *line)
{
  if (line->side.columns == 1) PassRows(gives, last, line, 1);
  else if (line->side.columns == 2) PassRows(gives, last, line, 2);
  else if (line->side.columns == 3) PassRows(gives, last, line, 3);
  else if (line->side.columns == 4) PassRows(gives, last, line, 4);
  else PassRows(gives, last, line, line->side.columns);
}

SG_INLINE void Couple(int gives, const SGSineDirection direction[], const SGSineBox *box, double ancestors[],
                      double modes[], double scratch[])
{
  const PetscInt *ancestor = box->ancestor;

  for (const SGSineSide *side = box->side; side < box->side + box->sides; ancestor += side++->level - 1) {
    const SGSineDirection own = direction[side->direction];
    const Line line = {own.basis, *side, box->size, own.alpha, ancestor, ancestors, modes, scratch};
    const int several = own.basis->coarsest > 1 && side->bits == side->level - 1, generations = side->bits - several;

    if (!gives) PassStem(0, &line);
    if (!gives && several && generations) PassCoarsest(0, 0, &line);
    if (!generations && several) PassCoarsest(gives, 1, &line);
    else if (generations && side->columns == 1) PassAll(gives, &line, 1, generations);
    else if (generations && side->columns == 2) PassAll(gives, &line, 2, generations);
    else if (generations && side->columns == 4 && SG_LANES > 4) PassAll(gives, &line, 4, generations);
    else if (generations) PassAll(gives, &line, SG_LANES, generations);
    if (gives && several && generations) PassCoarsest(1, 0, &line);
    if (gives) PassStem(1, &line);
  }
}

SG_SIMD_FUNCTION(void, SGSineTakeFromAncestors,
                 (const SGSineDirection direction[], const SGSineBox *box, const double ancestors[], double modes[],
                  double scratch[]),
                 (direction, box, ancestors, modes, scratch))
{
  Couple(0, direction, box, (double *)ancestors, modes, scratch);
}

SG_SIMD_FUNCTION(void, SGSineGiveToAncestors,
                 (const SGSineDirection direction[], const SGSineBox *box, const double modes[], double ancestors[],
                  double scratch[]),
                 (direction, box, modes, ancestors, scratch))
{
  Couple(1, direction, box, ancestors, (double *)modes, scratch);
}
