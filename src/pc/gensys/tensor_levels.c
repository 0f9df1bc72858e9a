/* Of all the tensor products of levels, an additive preconditioner with diagonal scalings needs only those on which the
   directions are about equally stiff; the others make its condition number grow. So each step coarsens the stiffest
   axes of each field.
   Griebel and Oswald, On additive Schwarz preconditioners for sparse grid discretizations. */
#include "pc/gensys/tensor_levels.h"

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
  PetscInt first, end, at[SG_GRID_MAX_DIM];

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

/* The prolongation into the space of A, or NULL if that is the coarsest. */
static PetscErrorCode CreateProlongation(const SGAssembled *assembled, const SGFitted *fitted, Field field[],
                                         PetscInt step, Mat A, Mat *P)
{
  PetscInt rows, size, columns = 0;

  PetscFunctionBegin;
  *P = NULL;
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

static PetscErrorCode CreateFinest(const SGLocalRows *local, const double scale[], Mat *A, Vec *rowScale)
{
  PetscFunctionBegin;
  if (!scale) PetscCall(SGMatAsAIJ(local->matrix, A));
  else {
    PetscCall(MatCreateVecs(local->matrix, NULL, rowScale));
    PetscCall(VecPlaceArray(*rowScale, scale));
    PetscCall(MatDuplicate(local->matrix, MAT_COPY_VALUES, A));
    PetscCall(MatDiagonalScale(*A, *rowScale, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyCreateOnGrid(const SGAssembled *assembled, const SGFitted *fitted, SGHierarchy **hierarchy,
                                       Vec *rowScale)
{
  Mat A[SG_MAX_LEVELS] = {NULL}, P[SG_MAX_LEVELS] = {NULL}; /* from the finest level down */
  PetscInt steps = 0;
  Field *field;

  PetscFunctionBegin;
  PetscCall(CreateFinest(&assembled->local, fitted->before.value, &A[0], rowScale));
  PetscCall(PetscCalloc1(fitted->fields, &field));
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(CreateField(&fitted->solver[f].sum, &field[f]));
  for (; steps < SG_MAX_LEVELS - 1; steps++) {
    PetscCall(CreateProlongation(assembled, fitted, field, steps, A[steps], &P[steps]));
    if (!P[steps]) break;
    PetscCall(MatPtAP(A[steps], P[steps], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &A[steps + 1]));
    PetscCall(MatProductClear(A[steps + 1]));
  }
  for (PetscInt f = 0; f < fitted->fields; f++) PetscCall(DestroyField(&field[f]));
  PetscCall(PetscFree(field));
  PetscCall(PetscNew(hierarchy));
  (*hierarchy)->levels = steps + 1;
  for (PetscInt k = 0; k <= steps; k++) {
    (*hierarchy)->A[steps + 1 - k] = A[k];
    (*hierarchy)->P[steps + 1 - k] = P[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
