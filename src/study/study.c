/* Convergence studies. The spaces are nested, so the change from one level to the next is measured exactly. It
   estimates the error of the coarser one where no exact solution is known. */
#include "study/solve.h"
#include <errno.h>

enum { ERROR, CHANGE_L2, CHANGE_H1, MEASURES };

/* NaN stands for a number that is not known. */
typedef struct {
  PetscInt level, unknowns, iterations;
  double halvings; /* see CountHalvings() */
  double condition, measure[MEASURES], seconds;
} Row;

typedef struct {
  KSP ksp;
  DMSGSolveFunction *solve;
  DMSGErrorFunction *error;
  void *ctx;
  const char *path;
  FILE *csv; /* on rank 0 */
  SGSolution coarse, fine;
} Study;

enum { COLUMNS = 11 };
static const struct {
  const char *name, *format;
  int width;
} column[COLUMNS] = {{"level", "%.0f", 5},      {"unknowns", "%.0f", 11}, {"iterations", "%.0f", 10},
                     {"condition", "%.3f", 9},  {"error", "%.3e", 10},    {"order", "%.2f", 5},
                     {"change_l2", "%.3e", 10}, {"order_l2", "%.2f", 8},  {"change_h1", "%.3e", 10},
                     {"order_h1", "%.2f", 8},   {"seconds", "%.3f", 8}};

/* Prints one line of numbers, or with none the heading. Each line reaches the file at once, in case the job ends. */
static PetscErrorCode PrintLine(const Study *study, const double number[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)study->ksp);

  PetscFunctionBegin;
  for (int k = 0; k < COLUMNS; k++) {
    const PetscBool last = k + 1 == COLUMNS ? PETSC_TRUE : PETSC_FALSE;
    char text[32] = "-", exact[32] = "";

    if (number && isfinite(number[k])) {
      (void)snprintf(text, sizeof text, column[k].format, number[k]);
      (void)snprintf(exact, sizeof exact, "%.12g", number[k]);
    }
    PetscCall(PetscPrintf(comm, "%*s%s", column[k].width, number ? text : column[k].name, last ? "\n" : "  "));
    if (study->csv) (void)fprintf(study->csv, "%s%s", number ? exact : column[k].name, last ? "\n" : ",");
  }
  SGCheckAll(!study->csv || (!fflush(study->csv) && !ferror(study->csv)), comm, PETSC_ERR_FILE_WRITE,
             "Cannot write %s: %s; check the disk", study->path, strerror(errno));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRow(const Study *study, const Row *row, const Row *previous)
{
  double number[COLUMNS] = {(double)row->level, (double)row->unknowns, (double)row->iterations, row->condition};

  PetscFunctionBegin;
  for (int k = 0; k < MEASURES; k++) {
    number[4 + 2 * k] = row->measure[k];
    number[5 + 2 * k] = log2(previous->measure[k] / row->measure[k]) / row->halvings;
  }
  number[COLUMNS - 1] = row->seconds;
  PetscCall(PrintLine(study, number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureSolve(KSP ksp, Row *row)
{
  PetscReal largest, smallest;

  PetscFunctionBegin;
  PetscCall(KSPGetIterationNumber(ksp, &row->iterations));
  PetscCall(KSPComputeExtremeSingularValues(ksp, &largest, &smallest));
  row->condition = row->iterations && smallest > 0 ? largest / smallest : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With Dirichlet data, u alone also changes to make up for the interpolant of their extension. */
static PetscErrorCode MeasureChange(const Study *study, Row *row)
{
  const PetscBool lifted = (PetscBool)(study->coarse.whole && study->fine.whole);
  const Vec fine = lifted ? study->fine.whole : study->fine.u;
  Vec change;
  DM dm;

  PetscFunctionBegin;
  PetscCall(VecGetDM(fine, &dm));
  PetscCall(VecDuplicate(fine, &change));
  PetscCall(SGProlong(lifted ? study->coarse.whole : study->coarse.u, change));
  PetscCall(VecAXPY(change, -1, fine));
  PetscCall(DMSGComputeNorms(dm, change, &row->measure[CHANGE_L2], &row->measure[CHANGE_H1]));
  PetscCall(VecDestroy(&change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double MostFunctions(SGSpace space)
{
  PetscInt most = 0;

  for (PetscInt p = 0; p < space->dim; p++) most = PetscMax(most, space->axis[p]->gensys.size[space->set->top[p]]);
  return (double)most;
}

/* How often the last level halved the finest length that is resolved. On spectral axes that length is one over the
   number of functions. Beside them, an axis that halves its mesh width converges more slowly, and so decides. */
static PetscErrorCode CountHalvings(const Study *study, Row *row)
{
  SGDiscretisation coarse, fine;

  PetscFunctionBegin;
  PetscCall(DMSGGetDiscretisation(study->coarse.dm, &coarse));
  PetscCall(DMSGGetDiscretisation(study->fine.dm, &fine));
  row->halvings = log2(MostFunctions(fine.space) / MostFunctions(coarse.space));
  for (PetscInt p = 0; p < fine.space->dim; p++)
    if (fine.space->axis[p]->decay > 0 || !fine.space->orthogonal) row->halvings = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLevel(DM dm, Study *study, Row *row)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  SGSolution *fine = &study->fine;

  PetscFunctionBegin;
  PetscCall(SGSolutionRetire(fine, &study->coarse));
  PetscCall(SGResetSolver(study->ksp));
  PetscCall(PetscBarrier((PetscObject)dm));
  const double start = MPI_Wtime();
  PetscCall(DMSGCreateLike(dm, &fine->dm));
  PetscCall(DMSGSetLevel(fine->dm, row->level));
  PetscCall(DMCreateGlobalVector(fine->dm, &fine->u));
  PetscCall(SGSolutionSolve(fine, study->ksp, study->solve, study->ctx));
  row->seconds = MPI_Wtime() - start;
  PetscCall(VecGetSize(fine->u, &row->unknowns));
  PetscCall(MeasureSolve(study->ksp, row));
  if (study->error) SGCallAll(comm, study->error(fine->dm, fine->u, &row->measure[ERROR], study->ctx));
  if (!study->coarse.dm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureChange(study, row));
  PetscCall(CountHalvings(study, row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLevels(DM dm, PetscInt top, Study *study)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  const Row blank = {.measure = {NAN, NAN, NAN}};
  Row previous = blank;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (study->path && !rank) study->csv = fopen(study->path, "w");
  const int cause = errno;
  SGCheckAll(!study->path || rank || study->csv, comm, PETSC_ERR_FILE_OPEN, "Cannot open %s: %s; check the path",
             study->path, strerror(cause));
  PetscCall(PrintLine(study, NULL));
  for (PetscInt level = 2; level <= top; level++) {
    Row row = blank;

    row.level = level;
    PetscCall(RunLevel(dm, study, &row));
    PetscCall(PrintRow(study, &row, &previous));
    previous = row;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGStudy(DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error, void *ctx,
                         const char csv[])
{
  Study study = {.ksp = ksp, .solve = solve, .error = error, .ctx = ctx, .path = csv};
  DMSGLevelSetType type;
  PetscBool estimating;
  PetscInt top;

  PetscFunctionBegin;
  SGBeginChecks(dm, ksp);
  PetscCall(SGCheckSolver(dm, ksp, solve));
  PetscCall(DMSGGetLevel(dm, &top));
  PetscCall(DMSGGetLevelSetType(dm, &type));
  PetscCheck(top >= 2 && type != DMSG_LEVELSET_LIST, PetscObjectComm((PetscObject)dm), PETSC_ERR_ARG_WRONG,
             "A study runs levels 2 to J of a rule; use a level of 2 or more, and a set that is not a list");
  SGCheckSame(!error);
  SGEndChecks();
  PetscCall(KSPGetComputeSingularValues(ksp, &estimating));
  PetscCall(KSPSetComputeSingularValues(ksp, PETSC_TRUE));
  const PetscErrorCode code = RunLevels(dm, top, &study);
  if (study.csv) (void)fclose(study.csv);
  PetscCall(SGResetSolver(ksp));
  PetscCall(KSPSetComputeSingularValues(ksp, estimating));
  PetscCall(SGSolutionDestroy(&study.coarse));
  PetscCall(SGSolutionDestroy(&study.fine));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGStudyFromOptions(DM dm, KSP ksp, DMSGSolveFunction *solve, DMSGErrorFunction *error, void *ctx)
{
  char csv[PETSC_MAX_PATH_LEN] = "";
  PetscBool wanted;

  PetscFunctionBegin;
  SGBeginChecks(dm, ksp);
  PetscCall(SGCheckSolver(dm, ksp, solve));
  SGEndChecks();
  /* PetscObjectOptionsBegin() would keep this out of -help, since the DM has printed its options already. */
  PetscOptionsBegin(PetscObjectComm((PetscObject)dm), ((PetscObject)dm)->prefix, "DMSG study options", "DM");
  PetscOptionsObject->options = ((PetscObject)dm)->options;
  PetscCall(PetscOptionsString("-dm_sg_study", "[file.csv] Solve at levels 2 to J and print a table", "DMSGStudy", "",
                               csv, sizeof csv, &wanted));
  PetscOptionsEnd();
  if (wanted) PetscCall(DMSGStudy(dm, ksp, solve, error, ctx, csv[0] ? csv : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
