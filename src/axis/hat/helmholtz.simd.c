/* The stiffness matrix is diagonal in the hierarchical basis, except on level 1. So K u takes one pass from fine to
   coarse that finds the surpluses of u, and one back that turns their loads into prewavelet loads, as in bases.simd.c.
   The mass stencils ride along: the first pass applies M to u and the second to v, so each row is fetched once. */
#include "axis/hat/helmholtz.h"

/* Rows k - 2 to k + 2 of a level as they were before the pass, and the ghosts that are yet to enter. */
typedef struct {
  SGLanes row[5], ghost[2];
} Window;

SG_INLINE Window OpenWindow(const SGInterval *interval, SGRows rows, PetscInt n)
{
  return (Window){
      {{0}, SGGhost(interval, 0, rows, n, 1), SGGhost(interval, 0, rows, n, 0), SGRow(rows, 0), SGRow(rows, 1)},
      {SGGhost(interval, 1, rows, n, 0), SGGhost(interval, 1, rows, n, 1)}};
}

/* Centres the window on the next row, and returns the mass stencil there. */
SG_INLINE SGLanes Slide(Window *w, SGLanes entering, const double mass[3])
{
  for (int i = 0; i < 4; i++) w->row[i] = w->row[i + 1];
  w->row[4] = entering;
  return mass[0] * w->row[2] + mass[1] * (w->row[1] + w->row[3]) + mass[2] * (w->row[0] + w->row[4]);
}

/* What a pass keeps in registers on one level. */
typedef struct {
  SGStepKind kind;
  SGRows u, v;
  SGLanes *load, *carry;
  double mass[3], stiffness, shift;
  Window window;
  SGLanes left, previous;
} Pass;

SG_INLINE Pass BeginPass(const SGHelmholtzStep *step, SGStepKind kind, const SGTile *tile, PetscInt level, PetscInt b,
                         SGLanes load[], SGLanes carry[])
{
  return (Pass){.kind = kind,
                .u = SGTileRows(tile, 0, level, b),
                .v = SGTileRows(tile, 1, level, b),
                .load = load,
                .carry = carry,
                .mass = {step->mass[level][0], step->mass[level][1], step->mass[level][2]},
                .stiffness = step->stiffness[level],
                .shift = step->shift - step->ratio};
}

SG_INLINE void DescendRow(Pass *p, int carried, ptrdiff_t k, SGLanes entering)
{
  const SGLanes mass = Slide(&p->window, entering, p->mass), *w = p->window.row;

  if (p->kind == SG_STEP_LAST) SGRow(p->v, k) -= p->shift * w[2];
  else SGRow(p->u, k) = mass;
  SGLanes surplus = SGPrewaveletSurplus[0] * w[2] + SGPrewaveletSurplus[1] * (w[1] + w[3]);
  SGLanes even = SGPrewaveletEven * (w[2] + w[3]);
  if (carried) {
    const SGLanes right = p->carry[2 * k + 2];

    surplus += p->carry[2 * k + 1] - 0.5 * (p->left + right);
    even += p->left = right;
  }
  p->load[k] = p->stiffness * surplus;
  p->carry[k + 1] = even;
}

SG_INLINE void Descend(Pass p, const SGInterval *interval, int carried, PetscInt n)
{
  p.window = OpenWindow(interval, p.u, n);
  p.left = carried ? p.carry[0] : (SGLanes){0};
  p.carry[0] = p.left + SGPrewaveletEven * (p.window.row[2] + p.window.row[3]);
#pragma GCC unroll 2
  for (ptrdiff_t k = 0; k < n - 2; k++) DescendRow(&p, carried, k, SGRow(p.u, k + 2));
  DescendRow(&p, carried, n - 2, p.window.ghost[0]);
  DescendRow(&p, carried, n - 1, p.window.ghost[1]);
}

SG_INLINE void AscendRow(Pass *p, int refine, PetscInt n, ptrdiff_t k, SGLanes entering, SGLanes nextLoad)
{
  const SGLanes load = p->load[k], right = p->carry[k + 1];
  SGLanes sum = SGPrewaveletSurplus[0] * load + SGPrewaveletSurplus[1] * (p->previous + nextLoad) +
                SGPrewaveletEven * (p->left + right);

  if (p->kind != SG_STEP_LAST) sum -= p->shift * SGRow(p->u, k);
  if (p->kind != SG_STEP_FIRST) sum += Slide(&p->window, entering, p->mass);
  SGRow(p->v, k) = sum;
  if (refine) {
    p->carry[2 * k - n] = p->left - 0.5 * (p->previous + load);
    p->carry[2 * k + 1 - n] = load;
  }
  p->left = right;
  p->previous = load;
}

SG_INLINE void Ascend(Pass p, const SGInterval *interval, int refine, PetscInt n)
{
  const SGLanes lastLoad = SGGhost(interval, 1, SGContiguousRows(p.load), n, 0);

  if (p.kind != SG_STEP_FIRST) p.window = OpenWindow(interval, p.v, n);
  p.left = p.carry[0];
  p.previous = SGGhost(interval, 0, SGContiguousRows(p.load), n, 0);
#pragma GCC unroll 2
  for (ptrdiff_t k = 0; k < n - 2; k++) AscendRow(&p, refine, n, k, SGRow(p.v, k + 2), p.load[k + 1]);
  AscendRow(&p, refine, n, n - 2, p.window.ghost[0], p.load[n - 1]);
  AscendRow(&p, refine, n, n - 1, p.window.ghost[1], lastLoad);
  if (refine) p.carry[n] = p.left - 0.5 * (p.previous + lastLoad);
}

/* Level 1, where the carry turns from the values of the finer levels into loads. */
SG_INLINE void Turn(const SGHelmholtzStep *step, SGStepKind kind, const SGInterval *interval, SGRows u, SGRows v,
                    const SGLanes *values, SGLanes loads[3])
{
  const PetscInt n = SGNodeCount(interval, 1);
  SGLanes oldU[3] = {{0}}, oldV[3] = {{0}}, total[3] = {{0}}, load[3] = {{0}};

  for (PetscInt k = 0; k < n; k++) {
    oldU[k] = SGRow(u, k);
    oldV[k] = kind == SG_STEP_FIRST ? step->ratio * oldU[k] : SGRow(v, k);
    total[k] = values ? oldU[k] + values[k + SGFirstNode(interval)] : oldU[k];
  }
  for (PetscInt k = 0; k < n; k++) {
    const SGLanes newU = SGCoarseRow(&step->coarseMass, k, n, oldU);

    load[k] = SGCoarseRow(&step->coarseStiffness, k, n, total);
    if (kind != SG_STEP_LAST) SGRow(u, k) = newU;
    SGRow(v, k) = SGCoarseRow(&step->coarseMass, k, n, oldV) - step->shift * newU + load[k];
  }
  SGSpreadCoarsest(interval, SGContiguousRows(load), 2, loads);
}

/* The loads of level l start at row 2^(l-1) of the scratch. */
SG_INLINE void SweepBundle(const SGHelmholtzStep *step, SGStepKind kind, const SGInterval *interval, const SGTile *tile,
                           PetscInt top, PetscInt b, SGLanes scratch[])
{
  const PetscInt finest = (PetscInt)1 << (top - 1);
  SGLanes *values = scratch + 2 * finest, *loads = values + finest - 2;

  Descend(BeginPass(step, kind, tile, top, b, scratch + finest, values), interval, 0, finest);
  for (PetscInt l = top - 1, n = finest / 2; l > 1; l--, n /= 2)
    Descend(BeginPass(step, kind, tile, l, b, scratch + n, values), interval, 1, n);
  Turn(step, kind, interval, SGTileRows(tile, 0, 1, b), SGTileRows(tile, 1, 1, b), values, loads);
  for (PetscInt l = 2, n = 2; l < top; l++, loads -= n, n *= 2)
    Ascend(BeginPass(step, kind, tile, l, b, scratch + n, loads), interval, 1, n);
  Ascend(BeginPass(step, kind, tile, top, b, scratch + finest, loads), interval, 0, finest);
}

/* Short Dirichlet poles are the bulk of a sparse grid in many dimensions. With their length known, the compiler keeps
   them in registers. */
SG_INLINE void SweepShort(const SGHelmholtzStep *step, SGStepKind kind, const SGTile *tile)
{
  static const SGInterval dirichlet = {{SG_SIDE_DIRICHLET, SG_SIDE_DIRICHLET}, 0, 1};
  const PetscInt top = tile->top, bundles = tile->bundles;
  SGLanes registers[13];

  for (PetscInt b = 0; b < bundles && top == 2; b++) SweepBundle(step, kind, &dirichlet, tile, 2, b, registers);
  for (PetscInt b = 0; b < bundles && top == 3; b++) SweepBundle(step, kind, &dirichlet, tile, 3, b, registers);
}

SG_INLINE void SweepAnySides(const SGHelmholtzStep *step, const SGTile *tile)
{
  for (PetscInt b = 0; b < tile->bundles; b++) {
    if (tile->top > 1) SweepBundle(step, step->kind, &step->interval, tile, tile->top, b, tile->scratch);
    else
      Turn(step, step->kind, &step->interval, SGTileRows(tile, 0, 1, b), SGTileRows(tile, 1, 1, b), NULL,
           tile->scratch);
  }
}

SG_KERNEL(SGHelmholtzKernel)(const void *context, const SGTile *tile)
{
  const SGHelmholtzStep *step = context;

  if (tile->size[1] > 1 || tile->top > 3 || step->kind == SG_STEP_FIRST) SweepAnySides(step, tile);
  else if (step->kind == SG_STEP_LAST) SweepShort(step, SG_STEP_LAST, tile);
  else SweepShort(step, SG_STEP_MIDDLE, tile);
}
