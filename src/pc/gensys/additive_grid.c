/* The route grid with type bpx.

   Of all the tensor products of levels, an additive preconditioner with diagonal scalings needs only those on which the
   directions are about equally stiff; the others make its condition number grow. So each step coarsens the stiffest
   axes of each field.
   Griebel and Oswald, On additive Schwarz preconditioners for sparse grid discretizations. */
#include "pc/gensys/gensys.h"
#include "multilevel/cycle.h"

/* Any size that is cheap to invert would do. */
enum { COARSEST_SIZE = 32 };

typedef struct {
  SGLineLevels levels;
  double *weight;
  PetscInt level;
  PetscBool coarsened; /* by the current step */
} Axis;

/* The coarse unknowns are numbered field by field, each in natural order. */
typedef struct {
  PetscInt dim;
  Axis axis[SG_GRID_MAX_DIM];
  PetscInt first[2], count[2]; /* of its unknowns before and after the current step */
} Field;

typedef struct {
  const SGAssembled *matrix;
  const SGFitted *fitted;
  Field *field;
} Grid;

static double Stiffness(const Axis *axis, double shift)
{
  const SGLineLevel level = axis->levels.level[axis->level];
  const SGLevelPoint *point = level.point;

  if (level.size == 1) return -1;
  while (point->coarse >= 0) point++;
  return fabs(axis->weight[point->node] - shift);
}

static void PlanStep(double shift, PetscInt first, Field *field)
{
  double stiffest = 0;

  for (PetscInt p = 0; p < field->dim; p++) {
    field->axis[p].level += field->axis[p].coarsened;
    stiffest = fmax(stiffest, Stiffness(&field->axis[p], shift));
  }
  field->first[0] = field->first[1];
  field->count[0] = field->count[1];
  field->first[1] = first;
  field->count[1] = field->dim > 0;
  for (Axis *axis = field->axis; axis < field->axis + field->dim; axis++) {
    /* A step divides the stiffness by about 4, so a threshold between 1 and 4 keeps the axes closest together. */
    axis->coarsened = Stiffness(axis, shift) >= stiffest / 2.5 ? PETSC_TRUE : PETSC_FALSE;
    field->count[1] *= axis->levels.level[axis->level + axis->coarsened].size;
  }
}

/* Sets a row of the prolongation from directions p down to 0, given what the higher ones contribute. */
static PetscErrorCode Interpolate(const Field *field, const PetscInt at[], PetscInt p, PetscInt index, double weight,
                                  PetscInt row, Mat P)
{
  PetscFunctionBegin;
  if (p < 0) {
    PetscCall(MatSetValue(P, row, field->first[1] + index, weight, ADD_VALUES));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const Axis *axis = &field->axis[p];
  const SGLineLevel level = axis->levels.level[axis->level];
  const SGLevelPoint *point = &level.point[at[p]];

  index *= axis->levels.level[axis->level + axis->coarsened].size;
  if (!axis->coarsened || point->coarse >= 0) {
    PetscCall(Interpolate(field, at, p - 1, index + (axis->coarsened ? point->coarse : at[p]), weight, row, P));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (PetscInt side = 0; side < 2; side++) {
    const PetscInt neighbour = level.point[(at[p] + (side ? 1 : level.size - 1)) % level.size].coarse;
    const double share = side ? point->right : point->left;

    if (share > 0) PetscCall(Interpolate(field, at, p - 1, index + neighbour, weight * share, row, P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFinest(const SGAssembled *assembled, const SGPencils *pencils, const Field *field, Mat P)
{
  PetscFunctionBegin;
  for (SGRun run = {0}; SGGridNextRun(&pencils->grid, &pencils->box, &run);) {
    for (PetscInt i = 0; i < run.length; i++, run.at[0]++) {
      const PetscInt row = (run.node + i) * pencils->grid.fields + pencils->field;

      if (!assembled->fixed[row])
        PetscCall(Interpolate(field, run.at, field->dim - 1, 0, 1, assembled->local.first + row, P));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillCoarser(const Field *field, Mat P)
{
  PetscInt first, end, at[SG_GRID_MAX_DIM] = {0};

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(P, &first, &end));
  for (PetscInt row = PetscMax(first, field->first[0]); row < PetscMin(end, field->first[0] + field->count[0]); row++) {
    for (PetscInt p = 0, rest = row - field->first[0]; p < field->dim; p++) {
      const PetscInt size = field->axis[p].levels.level[field->axis[p].level].size;

      at[p] = rest % size;
      rest /= size;
    }
    PetscCall(Interpolate(field, at, field->dim - 1, 0, 1, row, P));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(void *context, PetscInt step, Mat A, SGCoarseningStep *coarser)
{
  const SGAssembled *assembled = ((Grid *)context)->matrix;
  const SGFitted *fitted = ((Grid *)context)->fitted;
  Field *field = ((Grid *)context)->field;
  Mat *P = &coarser->P;
  PetscInt rows, size, columns = 0;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < fitted->fields; columns += field[f++].count[1])
    PlanStep(fitted->solver[f].sum.axis[0].shift, columns, &field[f]);
  PetscCall(MatGetLocalSize(A, &rows, NULL));
  PetscCall(MatGetSize(A, &size, NULL));
  if (size <= COARSEST_SIZE || !columns || columns == size) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscInt most = (PetscInt)fmin(pow(2, (double)fitted->grid.dim), (double)columns);
  PetscCall(MatCreateAIJ(assembled->local.comm, rows, PETSC_DECIDE, size, columns, most, NULL, most, NULL, P));
  for (PetscInt f = 0; f < fitted->fields; f++) {
    if (step) PetscCall(FillCoarser(&field[f], *P));
    else if (field[f].dim) PetscCall(FillFinest(assembled, &fitted->solver[f].pencils, &field[f], *P));
  }
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateField(const SGKroneckerSum *sum, Field *field)
{
  PetscFunctionBegin;
  field->dim = sum->dim;
  for (PetscInt p = 0; p < sum->dim; p++) {
    PetscCall(SGLineLevelsCreate(&sum->axis[p], &field->axis[p].levels));
    PetscCall(PetscMalloc1(sum->axis[p].size, &field->axis[p].weight));
    PetscCall(SGLineLevelsWeights(&sum->axis[p], &field->axis[p].levels, field->axis[p].weight));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyField(Field *field)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < field->dim; p++) {
    PetscCall(SGLineLevelsDestroy(&field->axis[p].levels));
    PetscCall(PetscFree(field->axis[p].weight));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the fit scales the rows to make the matrix symmetric, the hierarchy is that of the scaled matrix. */
static PetscErrorCode SetUp(PC pc, const SGAssembled *matrix, PETSC_UNUSED double limit, SGRouteResult *result)
{
  PC_SGGenSys *g = pc->data;
  const SGLocalRows *local = &matrix->local;
  SGFitted *fitted = &g->structured.fitted;
  Grid grid = {matrix, fitted, NULL};
  SGHierarchy *hierarchy;
  SGCycle *cycle;
  Vec rowScale = NULL;
  Mat scaled = NULL;

  PetscFunctionBegin;
  if (g->type != PCSG_GENSYS_BPX) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGFittedSetUpAxes(fitted));
  if (fitted->before.value) {
    PetscCall(MatCreateVecs(local->matrix, NULL, &rowScale));
    PetscCall(VecPlaceArray(rowScale, fitted->before.value));
    PetscCall(MatDuplicate(local->matrix, MAT_COPY_VALUES, &scaled));
    PetscCall(MatDiagonalScale(scaled, rowScale, NULL));
  }
  PetscCall(PetscCalloc1(fitted->fields, &grid.field));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(CreateField(&fitted->solver[f].sum, &grid.field[f]));
  PetscCall(SGHierarchyBuild(local->comm, scaled ? scaled : local->matrix, Coarsen, &grid, &hierarchy));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(DestroyField(&grid.field[f]));
  PetscCall(PetscFree(grid.field));
  PetscCall(MatDestroy(&scaled));
  PetscCall(SGCycleCreate(hierarchy, PETSC_TRUE, &cycle));
  cycle->rowScale = rowScale;
  *result = (SGRouteResult){PCSG_GENSYS_ROUTE_GRID, "the grid is structured", 0, cycle};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PETSC_UNUSED PC pc, const SGAssembled *matrix, void *state, PetscBool transpose, Vec x,
                            Vec y)
{
  return SGDirichletSolve(&matrix->dirichlet, SGCycleSolve, state, transpose, x, y);
}

const SGRoute SGRouteAdditiveGrid = {SetUp, Apply, SGCycleView, SGCycleDestroy};
