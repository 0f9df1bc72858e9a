/* Transforms and updates have their lanes along a line. The elimination of a narrow band has one line in each lane. */
#include "pc/combi/direct/component.h"
#include "simd/gather.h"

typedef struct {
  const SGDirectComponent *component;
  ptrdiff_t length;
  double *lines, *sum, *scratch;
} Work;

static void Gather(const Work *work, double scale, const double x[])
{
  const SGDirectComponent *c = work->component;
  const PetscInt size = c->system->size, *place = c->place;

  for (PetscInt k = 0; k < c->lines; k++) {
    double *restrict line = work->lines + k * work->length;
    const double *restrict from = x + c->start[k];

    for (ptrdiff_t i = size / SG_LANES * SG_LANES; i < work->length; i += SG_LANES) SGLanesAt(line + i) = (SGLanes){0};
    for (PetscInt i = 0; i < size; i++) line[i] = scale * from[place[i]];
  }
}

static void Scatter(const Work *work, double x[])
{
  const SGDirectComponent *c = work->component;
  const PetscInt size = c->system->size, *place = c->place;

  for (PetscInt k = 0; k < c->lines; k++) {
    const double *restrict line = work->lines + k * work->length;
    double *restrict to = x + c->start[k];

    for (PetscInt i = 0; i < size; i++) to[place[i]] = line[i];
  }
}

/* The array is [outer][row][inner]. The bundles of one call run along the longer of the two. */
static void Transform(const Work *work, int way)
{
  const SGDirectComponent *c = work->component;
  ptrdiff_t inner = work->length, outer = c->lines;

  for (PetscInt k = 0; k < c->sides; inner *= c->basis[k++]->size) {
    const PetscInt n = c->basis[k]->size;
    const int across = inner / SG_LANES < (outer /= n);
    const ptrdiff_t step[] = {0, across ? n * inner : SG_LANES};
    double *first[2] = {NULL};
    const SGTile tile = {
        1, (PetscInt)(across ? outer : inner / SG_LANES), NULL, inner, step, {first}, (SGLanes *)work->scratch};

    for (ptrdiff_t call = 0; call < (across ? inner / SG_LANES : outer); call++) {
      first[1] = work->lines + call * (across ? SG_LANES : n * inner);
      SGDenseMultiply(&c->basis[k]->change[way], &tile);
    }
  }
}

/* Takes the lines that are solved already to the right-hand side of this one. */
static void Update(const Work *work, PetscInt line)
{
  const SGDirectComponent *c = work->component;
  const ptrdiff_t length = work->length;
  double *own = work->lines + line * length;
  ptrdiff_t step = length;
  int any = 0;

  for (PetscInt k = 0; k < c->sides; step *= c->basis[k++]->size) {
    const SGSchurBasis *basis = c->basis[k];
    const PetscInt n = basis->size, i = line % n, first = i + 1 + SGOpensPair(basis, i);

    line /= n;
    if (!basis->upper || first == n) continue;
    const double *entry = basis->upper + (size_t)i * n;
    for (ptrdiff_t r = 0; r < length; r += SG_LANES) {
      SGLanes even = any ? SGLanesAt(work->sum + r) : (SGLanes){0}, odd = {0};
      PetscInt j = first;

      for (; j + 1 < n; j += 2) {
        even += entry[j] * SGLanesAt(own + (j - i) * step + r);
        odd += entry[j + 1] * SGLanesAt(own + (j + 1 - i) * step + r);
      }
      if (j < n) even += entry[j] * SGLanesAt(own + (j - i) * step + r);
      SGLanesAt(work->sum + r) = even + odd;
    }
    any = 1;
  }
  if (any) SGSubtractMassProduct(&c->system->diagonals, work->sum, own);
}

/* (z1, z2) <- (z1 + i z2, z1 - i z2), or back. */
SG_INLINE void Butterfly(const Work *work, const SGButterfly *b, int back)
{
  double *real = work->lines + b->line * work->length, *imaginary = real + b->partner * work->length;
  const ptrdiff_t other = b->other * work->length;

  for (ptrdiff_t r = 0; r < work->length; r += SG_LANES) {
    const SGLanes r1 = SGLanesAt(real + r), i1 = SGLanesAt(imaginary + r);
    const SGLanes r2 = SGLanesAt(real + other + r), i2 = SGLanesAt(imaginary + other + r);

    SGLanesAt(real + r) = back ? (r1 + r2) / 2 : r1 - i2;
    SGLanesAt(imaginary + r) = back ? (i1 + i2) / 2 : i1 + r2;
    SGLanesAt(real + other + r) = back ? (i1 - i2) / 2 : r1 + i2;
    SGLanesAt(imaginary + other + r) = back ? (r2 - r1) / 2 : i1 - r2;
  }
}

/* Spare lanes repeat the last line's shift, so that they divide by nothing worse. */
static void SolveBundle(const Work *work, const SGLineSolve solve[], PetscInt count)
{
  const SGLineSystem *system = work->component->system;
  const int parts = solve->partner < 0 ? 1 : 2;
  const PetscInt size[] = {0, (PetscInt)work->length, (PetscInt)work->length};
  const ptrdiff_t step[3] = {0};
  SGLanes *shift = (SGLanes *)work->scratch, *rows = shift + 2;
  double *const shifts[] = {NULL, (double *)shift}, *const poles[] = {NULL, (double *)rows, (double *)(rows + size[1])};
  const SGTile tile = {parts, 1, size, SG_LANES, step, {shifts, poles}, rows + parts * size[1]};
  double *line[2][SG_LANES];

  for (int lane = 0; lane < SG_LANES; lane++) {
    const SGLineSolve *own = &solve[PetscMin(lane, count - 1)];

    for (int part = 0; part < parts; part++) {
      shift[part][lane] = own->shift[part];
      line[part][lane] = work->lines + (part ? own->partner : own->line) * work->length;
    }
  }
  for (int part = 0; part < parts; part++)
    SGMoveContiguous(SG_GATHER, SGTileRows(&tile, 1, part + 1, 0), work->length, (int)count, line[part]);
  (parts > 1 ? SGBandSolveComplex : SGBandSolve)(&system->band, &tile);
  for (int part = 0; part < parts; part++)
    SGMoveContiguous(SG_SCATTER, SGTileRows(&tile, 1, part + 1, 0), work->length, (int)count, line[part]);
}

static void SolveFront(const Work *work, SGFront begin, SGFront end)
{
  const SGDirectComponent *c = work->component;
  const SGDiagonals *A = &c->system->diagonals;

  for (const SGLineSolve *solve = c->solve + begin.solves; solve < c->solve + end.solves && c->fronts > 2; solve++) {
    Update(work, solve->line);
    if (solve->partner >= 0) Update(work, solve->partner);
  }
  for (PetscInt k = begin.butterflies; k < end.butterflies; k++) Butterfly(work, &c->butterfly[k], 0);
  for (PetscInt k = begin.solves; k < end.solves && c->inverses; k++)
    SGSolveByBlocks(A, c->solve[k].shift[0], c->inverses + (size_t)k * A->length * A->block,
                    work->lines + c->solve[k].line * work->length, work->scratch);
  for (PetscInt k = begin.solves; k < end.solves && !c->inverses; k += SG_LANES)
    SolveBundle(work, c->solve + k, PetscMin(end.solves - k, SG_LANES));
  for (PetscInt k = end.butterflies - 1; k >= begin.butterflies; k--) Butterfly(work, &c->butterfly[k], 1);
}

SG_SIMD_FUNCTION(void, SGDirectComponentSolve,
                 (const SGDirectComponent *component, double scale, double x[], double array[], double scratch[]),
                 (component, scale, x, array, scratch))
{
  const ptrdiff_t length = component->system->diagonals.length, margin = component->system->diagonals.block;
  const Work work = {component, length, array + 3 * margin + length, array + margin, scratch};

  for (ptrdiff_t i = 0; i < margin; i += SG_LANES)
    SGLanesAt(array + i) = SGLanesAt(work.sum + length + i) = SGLanesAt(work.lines - margin + i) =
        SGLanesAt(work.lines + component->lines * length + i) = (SGLanes){0};
  Gather(&work, scale * component->scale, x);
  Transform(&work, 0);
  for (PetscInt k = 0; k < component->fronts; k++)
    SolveFront(&work, k ? component->front[k - 1] : (SGFront){0}, component->front[k]);
  Transform(&work, 1);
  Scatter(&work, x);
}
