/* Predicts the energy of the blocks next to a level set from those in it.

   Prewavelet blocks are orthogonal in L2. For a product of 1D functions their squared norms obey
   N(l) = N(l - e_p) N(l - e_q) / N(l - e_p - e_q), and along one axis N falls as that axis says. Its Rayleigh quotients
   turn N into an energy. Predicting, in place of solving on the
   whole margin, saves most of the unknowns in high dimension. */
#include "study/margin.h"

/* Norms below this fraction of a neighbour's may vanish by symmetry, and say nothing about decay. */
static const double negligible = 1e-6;

/* Summed over all pairs of blocks that make one step to a level in a direction. */
typedef struct {
  double from, to;
} Step;

typedef struct {
  const SGModel *model;
  SGLevelSet set;
  PetscBool free;   /* some side is not a Dirichlet one */
  double *energy;   /* per block, in that case */
  double *own;      /* squared, per block */
  double *envelope; /* the largest in a block or above it: a block is worth what it leads to */
  Step (*step)[SG_MAX_AXIS_LEVELS + 1];
} Norms;

/* Adds to norm[b] the part of the form's energy of u that falls on block b. */
static PetscErrorCode SplitEnergy(const SGDiscretisation *on, const SGHelmholtz *form, Vec u, double norm[])
{
  const SGLayout layout = on->space->increments;
  PetscScalar *x, *y;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &x));
  PetscCall(SGLayoutBorrow(layout, layout->localSize, &y));
  PetscCall(SGGetCoefficients(on, u, SG_PREWAVELET, x));
  PetscCall(SGHelmholtzApply(on->space, SG_PREWAVELET, form, x, y));
  for (const SGPiece *piece = layout->piece; piece < layout->piece + layout->pieces; piece++)
    for (PetscInt i = piece->offset; i < piece->offset + piece->size; i++) norm[piece->block] += x[i] * y[i];
  PetscCall(SGLayoutGiveBack(layout, &y));
  PetscCall(SGLayoutGiveBack(layout, &x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, norm, (PetscMPIInt)layout->set->blocks, MPI_DOUBLE, MPI_SUM, layout->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Summarise(const Norms *norms)
{
  const SGLevelSet set = norms->set;

  for (PetscInt block = set->blocks - 1; block >= 0; block--) {
    norms->envelope[block] = fmax(norms->envelope[block], norms->own[block]);
    for (const SGRefinement *r = set->refinement + set->start[block]; r < set->refinement + set->start[block + 1];
         r++) {
      norms->envelope[r->below] = fmax(norms->envelope[r->below], norms->envelope[block]);
      norms->step[r->direction][r->level].from += norms->own[r->below];
      norms->step[r->direction][r->level].to += norms->own[block];
    }
  }
}

static double Quotient(const SGModel *model, PetscInt direction, PetscInt level)
{
  const SGAxis axis = model->on.space->axis[direction];

  return model->form.alpha[direction] * axis->kind->rayleighQuotient(axis, level);
}

static double BlockQuotient(const SGModel *model, const PetscInt levels[])
{
  double sum = model->form.lambda;

  for (PetscInt p = 0; p < model->on.space->dim; p++) sum += Quotient(model, p, levels[p]);
  return sum;
}

/* The ratio of two norms, or where both vanish, the fallback. */
static double Decay(double to, double from, double fallback, double noise)
{
  return fmin(1, (to + fallback * noise) / (from + noise));
}

/* levels is a candidate, and comes back as it was. Returns its squared L2 norm, or -1 if it lacks a parent. */
static double PredictNorm(const Norms *norms, PetscInt levels[])
{
  PetscInt parent[SG_MAX_DIM], direction[SG_MAX_DIM], parents = 0;
  double norm = 0;

  for (PetscInt p = 0; p < norms->set->dim; p++) {
    if (levels[p] == 1) continue;
    levels[p]--;
    direction[parents] = p;
    parent[parents] = SGLevelSetFind(norms->set, levels);
    levels[p]++;
    if (parent[parents++] < 0) return -1;
  }
  if (parents == 1) {
    /* One level alone may vanish by symmetry, so the one below it counts too. */
    const SGRefinement *last = SGLevelSetRefinement(norms->set, parent[0], direction[0]);

    const double decay = norms->model->on.space->axis[direction[0]]->decay;

    return decay * fmax(norms->envelope[parent[0]], last ? decay * norms->envelope[last->below] : 0);
  }
  for (PetscInt j = 0; j < parents; j++) {
    for (PetscInt k = 0; k < parents; k++) {
      if (j == k) continue;
      const PetscInt both = SGLevelSetRefinement(norms->set, parent[j], direction[k])->below;
      const Step *step = &norms->step[direction[k]][levels[direction[k]]];
      const double base = norms->envelope[parent[k]], noise = negligible * base;

      if (base <= 0) continue;
      const double usual = Decay(step->to, step->from, 1, noise);
      norm = fmax(norm, base * Decay(norms->own[parent[j]], norms->own[both], usual, noise));
    }
  }
  return norm;
}

static int CompareCandidates(const void *first, const void *second)
{
  const SGCandidate *a = first, *b = second;

  if (a->grade != b->grade) return a->grade > b->grade ? -1 : 1;
  return a->parent != b->parent ? (a->parent > b->parent) - (a->parent < b->parent)
                                : (int)(a->direction - b->direction);
}

/* Each candidate is met once, from its parent in its last refined direction. */
static PetscErrorCode Collect(const Norms *norms, PetscSegBuffer buffer, SGMargin *margin)
{
  const SGPartition partition = norms->model->on.layout->partition;
  const SGLevelSet set = norms->set;
  PetscInt levels[SG_MAX_DIM];
  double inside = 0, exact = 0, outside = 0;

  PetscFunctionBegin;
  for (PetscInt block = 0; block < set->blocks; block++) {
    SGLevelSetGetLevels(set, block, levels);
    inside += norms->own[block] * BlockQuotient(norms->model, levels);
    exact += norms->energy[block];
    for (PetscInt p = block ? set->refinement[set->start[block + 1] - 1].direction : 0; p < set->dim; levels[p++]--) {
      const PetscInt *extent = partition->extent[p].size, level = ++levels[p];
      const double norm =
          level <= partition->extent[p].levels && SGLevelSetFind(set, levels) < 0 ? PredictNorm(norms, levels) : -1;
      SGCandidate *candidate;

      if (norm < 0) continue;
      const double energy = norm * BlockQuotient(norms->model, levels);
      const double size = (double)SGBlockSize(partition, block) / (double)extent[level - 1] * (double)extent[level];
      PetscCall(PetscSegBufferGet(buffer, 1, &candidate));
      *candidate = (SGCandidate){block, p, size, energy, floor(log2(energy / size))};
      outside += energy;
      margin->count++;
    }
  }
  /* The quotients would credit a constant with energy. If that is all there is, the exact energy is rounding error. */
  margin->energy = norms->free ? fmax(exact, 1e-12 * inside) : inside;
  /* The blocks beyond the margin add the rest of a geometric series. */
  margin->estimate = sqrt(outside * 4 / 3 / margin->energy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMarginCreate(const SGModel *model, Vec u, SGMargin *margin)
{
  const SGHelmholtz mass = {.lambda = 1};
  Norms norms = {.model = model, .set = model->on.space->set};
  const PetscInt blocks = norms.set->blocks;
  SGDiscretisation on;
  PetscSegBuffer buffer;
  DM dm;

  PetscFunctionBegin;
  *margin = (SGMargin){0};
  PetscCall(VecGetDM(u, &dm));
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(
      PetscCalloc4(blocks, &norms.own, blocks, &norms.envelope, blocks, &norms.energy, norms.set->dim, &norms.step));
  PetscCall(SplitEnergy(&on, &mass, u, norms.own));
  norms.free = SGBlockSize(on.space->increments->partition, 0) > 1 ? PETSC_TRUE : PETSC_FALSE;
  if (norms.free) PetscCall(SplitEnergy(&on, &model->form, u, norms.energy));
  Summarise(&norms);
  PetscCall(PetscSegBufferCreate(sizeof(SGCandidate), 1024, &buffer));
  PetscCall(Collect(&norms, buffer, margin));
  PetscCall(PetscSegBufferExtractAlloc(buffer, &margin->candidate));
  PetscCall(PetscSegBufferDestroy(&buffer));
  PetscCall(PetscFree4(norms.own, norms.envelope, norms.energy, norms.step));
  if (margin->count) qsort(margin->candidate, margin->count, sizeof(SGCandidate), CompareCandidates);
  PetscFunctionReturn(PETSC_SUCCESS);
}
