/* Type mass: on block l, the inverse of (sum_p alpha_p 4^l_p + lambda) times its mass matrix. The condition number is
   bounded in both the level and the dimension: Griebel and Hullmann, "On a multilevel preconditioner and its condition
   numbers for the discretized Laplacian on full and sparse grids in higher dimensions", section 5.

   A first level with several functions holds the constants, which no power of 4 suits. It is diagonalised instead. */
#include "pc/prewavelet/prewavelet.h"
#include "axis/hat/helmholtz.h"
#include "simd/stream.h"
#include <petscblaslapack.h>

/* The rows of "vectors" become the eigenvectors, orthonormal in the mass matrix over the unit mass. */
static PetscErrorCode DiagonaliseCoarsest(const SGInterval *interval, PetscReal alpha, const PetscReal robin[2],
                                          SGCoarseMatrix *vectors, PetscScalar eigenvalue[])
{
  PetscBLASInt one = 1, n = (PetscBLASInt)SGNodeCount(interval, 1), lead = 3, room = 16, info;
  PetscScalar work[16];
  SGCoarseMatrix mass;

  PetscFunctionBegin;
  SGCoarseMatrices(interval, alpha, robin, &mass, vectors);
  LAPACKsygv_(&one, "V", "U", &n, vectors->entry[0], &lead, mass.entry[0], &lead, eigenvalue, work, &room, &info);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's sygv failed with code %d", (int)info);
  for (int i = 0; i < n; i++) {
    if (eigenvalue[i] < 1e-14 * eigenvalue[n - 1]) eigenvalue[i] = 0;
    for (int j = 0; j < n; j++) vectors->entry[i][j] *= sqrt(SGUnitMass(interval));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMassScalingSetUp(PC_SGPrewavelet *pw, PetscScalar diagonal[])
{
  const SGSpace space = pw->model.on.space;
  const SGHelmholtz *form = &pw->model.form;
  SGTable weight;

  PetscFunctionBegin;
  if (!pw->mass) PetscCall(PetscMalloc1(space->dim, &pw->mass));
  PetscCall(SGTableCreate(space->increments, &weight));
  for (PetscInt p = 0; p < space->dim; p++) {
    const SGInterval *interval = &space->axis[p].interval;

    SGMassSolveInitialize(interval, &pw->mass[p]);
    PetscCall(DiagonaliseCoarsest(interval, form->alpha[p], form->robin[p], &pw->mass[p].coarse, weight.level[p][1]));
    /* The factor 3 continues the first level's exact weight, and puts lambda on the same scale. */
    for (PetscInt l = 2; l <= space->set->top[p]; l++)
      for (PetscInt i = 0; i < SGIncrementCount(interval, l); i++)
        weight.level[p][l][i] = 3 * form->alpha[p] / PetscSqr(SGMeshWidth(interval, l));
  }
  PetscCall(SGTableExpand(space->increments, &weight, SG_SUM, form->lambda, diagonal));
  PetscCall(SGAddShift(pw, NULL, pw->model.shift / SGSpaceUnitMass(space), &weight, diagonal));
  PetscCall(SGTableDestroy(&weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double scale;
  const PetscScalar *loads;
  PetscScalar *x;
} Start;

static void FillStart(const void *context, PetscInt first, PetscInt count)
{
  const Start *start = context;

  SGScaleInto(count, start->scale, start->loads + first, start->x + first);
}

PetscErrorCode SGMassScalingApply(const PC_SGPrewavelet *pw, const PetscScalar inverse[], const PetscScalar loads[],
                                  PetscScalar x[])
{
  const SGLayout layout = pw->model.on.space->increments;
  const Start start = {pw->model.sign / SGSpaceUnitMass(pw->model.on.space), loads, x};
  const SGFill fill = {FillStart, &start, NULL};
  SGSweep solve[SG_MAX_DIM];
  SGArray array;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < layout->set->dim; p++)
    solve[p] = (SGSweep){SGMassSolveKernel, &pw->mass[p], .arrays = 1, .flops = 10};
  PetscCall(SGArrayOpen(layout, x, &array));
  PetscCall(SGSweepAll(layout, solve, &fill, &array));
  PetscCall(SGArrayMove(layout, &array, 0));
  SGMultiplyBy(layout->localSize, inverse, x);
  for (PetscInt p = 0; p < layout->set->dim; p++) {
    const SGSweep sweep = {.kernel = SGCoarseTransposeKernel, .context = &pw->mass[p], .arrays = 1};

    if (layout->partition->extent[p].size[1] > 1) PetscCall(SGSweepPoles(layout, p, &sweep, &array));
  }
  PetscCall(SGArrayClose(layout, &array));
  PetscFunctionReturn(PETSC_SUCCESS);
}
