/* Runs hypre's BoomerAMG set-up and copies its levels out. PCHYPRE cannot do this: it hides the coarse nodes.
   Henson and Yang, BoomerAMG: a parallel algebraic multigrid solver and preconditioner, Appl. Numer. Math. 41, 2002. */
#include "multilevel/coarsen/jacobi_interpolation.h"
#include "sys/progress.h"
#include <petscmathypre.h>
#include <_hypre_parcsr_ls.h>

typedef struct {
  MPI_Comm comm;
  const SGHierarchySettings *settings;
  HYPRE_Solver amg; /* once a whole set-up has run */
  Mat converted;    /* the matrix that hypre works on */
} Source;

/* hypre's arrays are read in place, so they must be in the host's memory. */
static PetscErrorCode CopyToHypre(Source *source, Mat A, hypre_ParCSRMatrix **matrix)
{
  PetscFunctionBegin;
  PetscCall(MatConvert(A, MATHYPRE, MAT_INITIAL_MATRIX, &source->converted));
  PetscCall(MatHYPREGetParCSR(source->converted, matrix));
  PetscCheck(
      hypre_GetActualMemLocation(hypre_ParCSRMatrixMemoryLocation(*matrix)) == hypre_MEMORY_HOST &&
          hypre_GetActualMemLocation(hypre_HandleMemoryLocation(hypre_handle())) == hypre_MEMORY_HOST,
      source->comm, PETSC_ERR_SUP,
      "This hypre keeps its matrices on a GPU, and algebraic hierarchies need them on the host; use a PETSc whose "
      "hypre is built without GPU support, or -pc_type hypre");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void InsertSorted(PetscInt column[], PetscScalar value[], PetscInt count, PetscInt newColumn,
                         PetscScalar newValue)
{
  for (; count > 0 && column[count - 1] > newColumn; count--) {
    column[count] = column[count - 1];
    value[count] = value[count - 1];
  }
  column[count] = newColumn;
  value[count] = newValue;
}

/* MatCreateFromParCSR() would do, but it mis-sizes ranks that have no rows. */
static PetscErrorCode CopyFromHypre(MPI_Comm comm, hypre_ParCSRMatrix *source, Mat *A)
{
  const hypre_CSRMatrix *own = hypre_ParCSRMatrixDiag(source), *ghost = hypre_ParCSRMatrixOffd(source);
  const HYPRE_BigInt *ghostColumn = hypre_ParCSRMatrixColMapOffd(source);
  const PetscInt rows = own->num_rows, first = (PetscInt)hypre_ParCSRMatrixFirstColDiag(source);
  const PetscBool hasGhosts = ghost->num_cols > 0 ? PETSC_TRUE : PETSC_FALSE;
  const size_t entries = rows ? (size_t)own->i[rows] + (hasGhosts ? (size_t)ghost->i[rows] : 0) : 0;
  PetscInt *start, *column;
  PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(rows + 1, &start));
  PetscCall(PetscMalloc1(entries + 1, &column));
  PetscCall(PetscMalloc1(entries + 1, &value));
  start[0] = 0;
  for (PetscInt i = 0; i < rows; i++) {
    PetscInt count = 0;

    for (HYPRE_Int k = own->i[i]; k < own->i[i + 1]; k++)
      InsertSorted(column + start[i], value + start[i], count++, first + own->j[k], own->data[k]);
    for (HYPRE_Int k = hasGhosts ? ghost->i[i] : 0; hasGhosts && k < ghost->i[i + 1]; k++)
      InsertSorted(column + start[i], value + start[i], count++, (PetscInt)ghostColumn[ghost->j[k]], ghost->data[k]);
    start[i + 1] = start[i] + count;
  }
  PetscCall(SGMatFromRows(comm, rows, own->num_cols, start, column, value, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* hypre numbers a rank's coarse unknowns in the order of its marked nodes. */
static PetscErrorCode CopyCoarseNodes(Mat P, hypre_IntArray *marks, IS *nodes)
{
  PetscInt first, end, count = 0, *index;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRange(P, &first, &end));
  PetscCall(PetscMalloc1(end - first, &index));
  for (PetscInt i = first; i < end; i++)
    if (hypre_IntArrayData(marks)[i - first] > 0) index[count++] = i;
  PetscCall(ISCreateGeneral(PetscObjectComm((PetscObject)P), count, index, PETSC_OWN_POINTER, nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Configure(HYPRE_Solver amg, const SGHierarchySettings *settings)
{
  const HYPRE_Int coarsening[] = {6, 10, 8}, interpolation[] = {8, 0, 6}, jacobi = 0, coarsestLevel = 3;

  HYPRE_BoomerAMGSetCoarsenType(amg, coarsening[settings->coarsening]);
  HYPRE_BoomerAMGSetStrongThreshold(amg, settings->strength);
  HYPRE_BoomerAMGSetAggNumLevels(amg, (HYPRE_Int)settings->aggressiveLevels);
  HYPRE_BoomerAMGSetInterpType(amg, interpolation[settings->interpolation]);
  HYPRE_BoomerAMGSetTruncFactor(amg, settings->truncation);
  HYPRE_BoomerAMGSetPMaxElmts(amg, (HYPRE_Int)settings->rowEntries);
  HYPRE_BoomerAMGSetMaxLevels(amg, (HYPRE_Int)settings->maxLevels);
  HYPRE_BoomerAMGSetMaxCoarseSize(amg, (HYPRE_Int)settings->coarseSize);
  /* hypre's cycle is never run, so ask for the smoother that needs no set-up. */
  HYPRE_BoomerAMGSetRelaxType(amg, jacobi);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, jacobi, coarsestLevel);
}

static PetscErrorCode RunSetUp(MPI_Comm comm, HYPRE_Solver amg, hypre_ParCSRMatrix *A)
{
  hypre_ParVector *unused =
      hypre_ParVectorCreate(hypre_ParCSRMatrixComm(A), hypre_ParCSRMatrixGlobalNumRows(A), A->row_starts);

  PetscFunctionBegin;
  hypre_ParVectorInitialize(unused);
  HYPRE_ClearAllErrors();
  /* hypre flags a row that it cannot interpolate as an argument error, and leaves that row empty. */
  int failed = HYPRE_BoomerAMGSetup(amg, A, unused, unused) & HYPRE_ERROR_MEMORY;
  HYPRE_ClearAllErrors();
  hypre_ParVectorDestroy(unused);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, comm));
  PetscCheck(!failed, comm, PETSC_ERR_LIB, "BoomerAMG ran out of memory; use more nodes or a coarser truncation");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first step runs the whole set-up, and each copies one level out of it. */
static PetscErrorCode TakeFromSetUp(void *context, PetscInt step, Mat A, SGCoarseningStep *coarser)
{
  Source *source = context;
  hypre_ParCSRMatrix *matrix;
  PetscInt size, fields;

  PetscFunctionBegin;
  PetscCall(MatGetBlockSize(A, &fields));
  PetscCall(MatGetSize(A, &size, NULL));
  if (!step) {
    if (source->settings->maxLevels < 2 || size <= source->settings->coarseSize) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(CopyToHypre(source, A, &matrix));
    HYPRE_BoomerAMGCreate(&source->amg);
    Configure(source->amg, source->settings);
    HYPRE_BoomerAMGSetNumFunctions(source->amg, (HYPRE_Int)fields);
    PetscCall(RunSetUp(source->comm, source->amg, matrix));
  }
  const hypre_ParAMGData *data = (hypre_ParAMGData *)source->amg;
  if (step + 1 >= hypre_ParAMGDataNumLevels(data)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CopyFromHypre(source->comm, hypre_ParAMGDataPArray(data)[step], &coarser->P));
  PetscCall(CopyCoarseNodes(coarser->P, hypre_ParAMGDataCFMarkerArray(data)[step], &coarser->nodes));
  PetscCall(CopyFromHypre(source->comm, hypre_ParAMGDataAArray(data)[step + 1], &coarser->matrix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyCreate(Mat A, const SGHierarchySettings *settings, SGHierarchy **hierarchy)
{
  Source source = {.comm = PetscObjectComm((PetscObject)A), .settings = settings};

  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsCheck(source.comm, settings));
  PetscCall(SGHierarchyBuild(source.comm, A, TakeFromSetUp, &source, hierarchy));
  if (source.amg) HYPRE_BoomerAMGDestroy(source.amg);
  PetscCall(MatDestroy(&source.converted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the number of coarse nodes, which it marks with 1. */
static HYPRE_BigInt MarkCoarseNodes(hypre_ParCSRMatrix *A, hypre_ParCSRMatrix *strong, PetscSGCoarsening coarsening,
                                    hypre_IntArray **marks)
{
  HYPRE_BigInt count = 0;

  if (coarsening == PETSCSG_COARSEN_RUGE_STUEBEN) hypre_BoomerAMGCoarsenFalgout(strong, A, 0, 0, 0, marks);
  else if (coarsening == PETSCSG_COARSEN_HMIS) hypre_BoomerAMGCoarsenHMIS(strong, A, 0, 0, 0, marks);
  else hypre_BoomerAMGCoarsenPMIS(strong, A, 0, 0, marks);
  for (HYPRE_Int i = 0; i < hypre_IntArraySize(*marks); i++) count += hypre_IntArrayData(*marks)[i] > 0;
  return count;
}

static hypre_ParCSRMatrix *Interpolate(hypre_ParCSRMatrix *A, hypre_ParCSRMatrix *strong, HYPRE_Int marks[],
                                       HYPRE_BigInt count, const SGHierarchySettings *settings)
{
  const HYPRE_Int limit = (HYPRE_Int)settings->rowEntries;
  HYPRE_BigInt range[] = {0, count};
  hypre_ParCSRMatrix *P = NULL;

  if (settings->interpolation == PETSCSG_INTERPOLATE_STANDARD)
    hypre_BoomerAMGBuildStdInterp(A, marks, strong, range, 1, NULL, 0, settings->truncation, limit, 0, &P);
  else if (settings->interpolation == PETSCSG_INTERPOLATE_CLASSICAL)
    hypre_BoomerAMGBuildInterp(A, marks, strong, range, 1, NULL, 0, settings->truncation, limit, &P);
  else hypre_BoomerAMGBuildExtPIInterp(A, marks, strong, range, 1, NULL, 0, settings->truncation, limit, &P);
  return P;
}

/* Each level is coarsened from the Galerkin matrix of the smoothed prolongation, so hypre's stages are called one by
   one. Harbrecht and Zaspel, On the algebraic construction of sparse multilevel approximations of elliptic tensor
   product problems, section 2. */
static PetscErrorCode CoarsenAndSmooth(void *context, PetscInt step, Mat A, SGCoarseningStep *coarser)
{
  Source *source = context;
  const SGHierarchySettings *settings = source->settings;
  const HYPRE_Real maxRowSum = 0.9; /* BoomerAMG's default */
  hypre_ParCSRMatrix *matrix, *strong = NULL;
  hypre_IntArray *marks = NULL;
  PetscInt size;

  PetscFunctionBegin;
  PetscCall(MatGetSize(A, &size, NULL));
  if (step + 1 >= settings->maxLevels || size <= settings->coarseSize) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CopyToHypre(source, A, &matrix));
  hypre_BoomerAMGCreateS(matrix, settings->strength, maxRowSum, 1, NULL, &strong);
  const HYPRE_BigInt count = MarkCoarseNodes(matrix, strong, settings->coarsening, &marks);
  if (count > 0 && count < size) {
    hypre_ParCSRMatrix *P = Interpolate(matrix, strong, hypre_IntArrayData(marks), count, settings);

    PetscCall(CopyFromHypre(PETSC_COMM_SELF, P, &coarser->P));
    PetscCall(CopyCoarseNodes(coarser->P, marks, &coarser->nodes));
    hypre_ParCSRMatrixDestroy(P);
  }
  HYPRE_ClearAllErrors();
  hypre_IntArrayDestroy(marks);
  hypre_ParCSRMatrixDestroy(strong);
  PetscCall(MatDestroy(&source->converted));
  if (!coarser->P) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SGProgress(source->comm, "levels of the hierarchy", step, 0));
  PetscCall(SGSmoothProlongation(source->comm, A, settings, coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGHierarchyCreateReplicated(MPI_Comm comm, Mat A, const SGHierarchySettings *settings,
                                           SGHierarchy **hierarchy)
{
  PetscFunctionBegin;
  PetscCall(SGHierarchySettingsCheck(comm, settings));
  PetscCall(SGHierarchyBuild(comm, A, CoarsenAndSmooth, &(Source){.comm = comm, .settings = settings}, hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
