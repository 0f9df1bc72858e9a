/* The constants were fitted to profiles of diffusion, Heston and Fokker-Planck problems in 2 to 12 dimensions. */
#include "pc/combi/times.h"

enum { SAMPLED_BLOCKS = 1600 };

double SGCountBlockGenerators(SGSpace space, PetscInt block)
{
  const SGLevelSet set = space->set;
  double size = 1;

  for (PetscInt p = 0, e = set->start[block]; p < space->dim; p++) {
    const PetscBool refined = (PetscBool)(e < set->start[block + 1] && set->refinement[e].direction == p);

    size *= (double)space->axis[p]->gensys.size[refined ? set->refinement[e++].level : 1];
  }
  return size;
}

double SGCountGenerators(SGSpace space)
{
  const PetscInt blocks = space->set->blocks, gap = 1 + blocks / SAMPLED_BLOCKS;
  double total = 0;

  for (PetscInt b = gap / 2; b < blocks; b += gap) total += (double)gap * SGCountBlockGenerators(space, b);
  return total;
}

/* A sweep skips poles of one unknown, so this is how many directions an unknown is swept in. */
static double SweptDirections(SGSpace space)
{
  const SGLevelSet set = space->set;
  double swept = (double)set->start[set->blocks] / (double)set->blocks;

  for (PetscInt p = 0; p < space->dim; p++) swept += space->axis[p]->increments.size[1] > 1;
  return fmin(swept + 1, (double)space->dim);
}

double SGKrylovTime(const Mat_SGOperator *op, double steps, double perSweep)
{
  const SGSpace space = op->on.space;
  const double unknowns = (double)space->increments->partition->blockStart[space->set->blocks];
  const double swept = SweptDirections(space);
  /* GMRES keeps up to 30 vectors. */
  double perUnknown = (SGTermListIsSymmetric(&op->list) ? 3 : 3 + 0.5 * fmin(steps, 30)) + (1 + perSweep) * swept;
  double stencils = 0;

  SGForEachTerm (t, &op->list) {
    double factors = 0;

    for (PetscInt p = 0; t->term->value && p < space->dim; p++) factors += t->term->value[p] != NULL;
    perUnknown += (t->term->slope ? 4 : 2) * factors * swept / (double)space->dim;
    if (t->term->general) stencils += pow(3, swept);
  }
  return steps * (2e4 + perUnknown * unknowns + (stencils > 0 ? stencils * SGCountGenerators(space) : 0));
}

double SGConversionTime(SGSpace space)
{
  return 2e4 + SGCountGenerators(space) * (2 + 1.5 * SweptDirections(space)) + 200 * (double)space->set->blocks;
}

double SGCombiSetUpTime(SGSpace space)
{
  return 1e6 + 6 * SGConversionTime(space) + 1e3 * (double)space->set->blocks;
}
