#include "axis/hat/helmholtz.h"

void SGCoarseMatrices(const SGInterval *interval, double alpha, const double robin[2], SGCoarseMatrix *mass,
                      SGCoarseMatrix *stiffness)
{
  const PetscInt first = SGFirstNode(interval), n = SGNodeCount(interval, 1);
  const PetscInt row[3] = {-first, 1 - first, interval->side[1] == SG_SIDE_PERIODIC ? 0 : 2 - first};
  const double h = SGMeshWidth(interval, 1);

  *mass = *stiffness = (SGCoarseMatrix){{{0}}};
  for (int cell = 0; cell < 2; cell++) {
    for (int i = cell; i < cell + 2; i++) {
      for (int j = cell; j < cell + 2; j++) {
        if (row[i] < 0 || row[j] < 0 || row[i] >= n || row[j] >= n) continue;
        mass->entry[row[i]][row[j]] += i == j ? h / 3 : h / 6;
        stiffness->entry[row[i]][row[j]] += (i == j ? alpha : -alpha) / h;
      }
    }
    if (interval->side[cell] == SG_SIDE_NATURAL) stiffness->entry[row[2 * cell]][row[2 * cell]] += robin[cell];
  }
}

void SGHelmholtzStepInitialize(const SGInterval *interval, PetscInt top, double alpha, const double robin[2],
                               SGHelmholtzStep *step)
{
  const double scale = 1 / SGUnitMass(interval);

  step->interval = *interval;
  step->kind = SG_STEP_MIDDLE;
  step->ratio = 0;
  SGCoarseMatrices(interval, alpha, robin, &step->coarseMass, &step->coarseStiffness);
  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) {
      step->coarseMass.entry[i][j] *= scale;
      step->coarseStiffness.entry[i][j] *= scale;
    }
  }
  step->shift = SGNodeCount(interval, 1) == 1 ? step->coarseStiffness.entry[0][0] : 0;
  for (PetscInt l = 1; l <= top; l++) {
    const double h = SGMeshWidth(interval, l);

    for (int band = 0; band < 3; band++) step->mass[l][band] = scale * h * SGPrewaveletMass[band];
    step->stiffness[l] = scale * 2 * alpha / h;
  }
}
