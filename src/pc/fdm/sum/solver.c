/* Fast diagonalisation: in a basis of each axis but one that makes M the identity and K diagonal, the sum falls apart
   into banded systems along the remaining axis. With levels in place of eigenvectors, and one weight for each level,
   the same steps are the generating-system preconditioner of a full grid. */
#include "pc/fdm/sum/solver.h"
#include "sys/memory.h"

/* Above the first length, levels are faster than dense eigenvectors. LAPACK's work space limits the second.
   The first is a round number; no timing of the crossover is recorded. */
enum { LONGEST_CHEAP_AXIS = 2048, LONGEST_DENSE_AXIS = 16384 };

static PetscErrorCode FreeLines(SGSumSolver *solver)
{
  PetscFunctionBegin;
  for (SGBandSystem *band = solver->band; band < solver->band + 2; band++)
    PetscCall(PetscFree3(band->order, band->K, band->M));
  if (solver->shift.home) PetscCall(SGArrayGiveBack(solver->pencils.layout, &solver->shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeBases(SGSumSolver *solver)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; solver->basis && p < solver->pencils.grid.dim; p++)
    PetscCall(SGLineBasisReset(&solver->basis[p]));
  PetscCall(PetscFree(solver->basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSumSolverSetBox(MPI_Comm comm, const SGGrid *grid, const SGBox *box, PetscInt field,
                                 SGSumSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(FreeLines(solver));
  PetscCall(SGKroneckerSumDestroy(&solver->sum));
  if (grid->dim != solver->pencils.grid.dim) PetscCall(FreeBases(solver));
  PetscCall(SGPencilsSetUp(comm, grid, box, field, &solver->pencils));
  if (!solver->basis) PetscCall(PetscCalloc1(grid->dim, &solver->basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSumSolverReset(SGSumSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(FreeLines(solver));
  PetscCall(FreeBases(solver));
  PetscCall(SGKroneckerSumDestroy(&solver->sum));
  PetscCall(SGPencilsReset(&solver->pencils));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpBasis(SGSumSolver *solver, PetscInt p, SGSumMethod method)
{
  MPI_Comm comm = solver->pencils.layout->comm;
  const SGBandPair *axis = &solver->sum.axis[p];
  PetscBool exact = method != SG_SOLVE_BY_LEVELS || !SGPairIsBanded(axis) ? PETSC_TRUE : PETSC_FALSE;
  double cost = 0;

  PetscFunctionBegin;
  if (exact && axis->size > LONGEST_CHEAP_AXIS) PetscCall(SGLineBasisCost(axis, &cost));
  if (cost > 2 * LONGEST_CHEAP_AXIS && method == SG_SOLVE_CHEAPLY && SGPairIsBanded(axis)) exact = PETSC_FALSE;
  else if (cost > 2 * LONGEST_CHEAP_AXIS) {
    PetscCheck(axis->size <= LONGEST_DENSE_AXIS, comm, PETSC_ERR_ARG_SIZ,
               "An axis of %" PetscInt_FMT
               " nodes that is not uniform is too long for dense eigenvectors; use -pc_type "
               "sggensys on an assembled matrix, and let it choose the route",
               axis->size);
    PetscCall(SGCheckMemory(comm, 10 * cost * cost, "Diagonalising an axis", "let -pc_type sggensys choose the route"));
  }
  PetscCall(SGLineBasisSetUp(comm, axis, exact, &solver->basis[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What node i of an axis adds to the shift of its lines. */
static double Eigenvalue(const SGSumSolver *solver, PetscInt p, PetscInt i)
{
  const SGBandPair *axis = &solver->sum.axis[p];

  if (p == solver->sum.line) return 0;
  if (solver->basis[p].kind) return solver->basis[p].value[i];
  return axis->K[SGPairEntry(axis, 0, 0)] / axis->M[SGPairEntry(axis, 0, 0)] - axis->shift;
}

static PetscErrorCode SetUpShifts(SGSumSolver *solver)
{
  const SGLayout layout = solver->pencils.layout;
  const PetscInt dim = solver->sum.dim;
  const SGGrid home =
      SGGridNatural(dim, solver->pencils.box.size, 1, layout->pieces ? layout->piece[0].first : 0, layout->localSize);

  PetscFunctionBegin;
  PetscCall(SGArrayBorrow(layout, &solver->shift));
  for (SGRun run = {0}; SGGridNextRun(&home, &home.whole, &run);) {
    double others = 0;

    for (PetscInt p = 1; p < dim; p++) others += Eigenvalue(solver, p, run.at[p]);
    for (PetscInt i = 0; i < run.length; i++)
      solver->shift.home[run.node + i] = others + Eigenvalue(solver, 0, run.at[0] + i);
  }
  PetscCall(SGArrayMove(layout, &solver->shift, SGPartitionGroupOf(layout->partition, solver->sum.line)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FoldedRow(const SGBandPair *axis, PetscInt node)
{
  return axis->periodic ? SGFoldedRow(axis->size, node) : node;
}

static void FillBand(const SGBandPair *axis, PetscBool transpose, double scale, SGBandSystem *band)
{
  for (PetscInt i = 0; i < axis->size; i++) {
    band->order[FoldedRow(axis, i)] = i;
    for (PetscInt o = -axis->reach; o <= axis->reach; o++) {
      const PetscInt j = SGPairColumn(axis, i, o);

      if (j < 0) continue;
      const PetscInt row = FoldedRow(axis, transpose ? j : i), column = FoldedRow(axis, transpose ? i : j);
      const size_t entry = (size_t)row * (2 * band->width + 1) + band->width + column - row;
      band->K[entry] += scale * axis->K[SGPairEntry(axis, i, o)];
      band->M[entry] += scale * axis->M[SGPairEntry(axis, i, o)];
    }
  }
}

/* On a singular line, the last pivot is the sum of the rounding errors of all rows. */
static double LastPivotNoise(const SGBandSystem *band)
{
  const size_t span = 2 * (size_t)band->width + 1;
  const double last = fabs(band->K[(band->width == 1 ? band->size / 2 : band->size - 1) * span + band->width]);
  double trace = 0;

  for (PetscInt i = 0; i < band->size; i++) trace += fabs(band->K[i * span + band->width]);
  return last > 0 ? fmin(128 * PETSC_MACHINE_EPSILON * trace / last, 1e-3) : 0;
}

static PetscErrorCode SetUpBand(SGSumSolver *solver, PetscBool transpose)
{
  const SGBandPair *axis = &solver->sum.axis[solver->sum.line];
  const PetscBool diagonalised = solver->basis[solver->sum.line].kind ? PETSC_TRUE : PETSC_FALSE;
  SGBandSystem *band = &solver->band[transpose];
  double scale = 1;

  PetscFunctionBegin;
  for (const SGBandPair *other = solver->sum.axis; other < solver->sum.axis + solver->sum.dim; other++)
    if (other != axis && other->size == 1) scale *= other->M[SGPairEntry(other, 0, 0)];
  band->size = axis->size;
  band->width = diagonalised ? 0 : axis->reach * (axis->periodic ? 2 : 1);

  const size_t entries = (size_t)axis->size * (2 * band->width + 1);
  PetscCall(PetscCalloc3(axis->size, &band->order, entries, &band->K, entries, &band->M));
  if (!diagonalised) FillBand(axis, transpose, scale, band);
  for (PetscInt i = 0; diagonalised && i < axis->size; i++) {
    band->order[i] = i;
    band->K[i] = scale * (solver->basis[solver->sum.line].value[i] + axis->shift);
    band->M[i] = scale;
  }
  band->singular = SGPairFloats(axis) && !diagonalised ? LastPivotNoise(band) : 16 * PETSC_MACHINE_EPSILON;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSumSolverSetUp(SGSumSolver *solver, SGSumMethod method)
{
  PetscFunctionBegin;
  PetscCall(FreeLines(solver));
  if (!solver->pencils.layout) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < solver->sum.dim; p++) {
    const SGBandPair *axis = &solver->sum.axis[p];

    if (axis->size == 1 || (p == solver->sum.line && SGPairIsBanded(axis)))
      PetscCall(SGLineBasisReset(&solver->basis[p]));
    else PetscCall(SetUpBasis(solver, p, method));
  }
  PetscCall(SetUpShifts(solver));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLines(SGSumSolver *solver, PetscBool transpose, SGArray *array)
{
  const SGLayout layout = solver->pencils.layout;
  const SGBandSystem *band = &solver->band[transpose];
  SGArray both[] = {solver->shift, *array};

  PetscFunctionBegin;
  if (!band->order) PetscCall(SetUpBand(solver, transpose));
  if (layout->globalSize == 1) { /* a sweep skips poles of one unknown */
    PetscCall(SGArrayMove(layout, array, 0));
    if (layout->localSize) array->home[0] /= band->K[band->width] + solver->shift.home[0] * band->M[band->width];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const SGSweep sweep = {SGBandSolve,
                         band,
                         .arrays = 2,
                         .readOnly = 1,
                         .scratch = band->width + 1,
                         .flops = (double)(2 * band->width * (band->width + 5) + 4)};
  PetscCall(SGSweepPoles(layout, solver->sum.line, &sweep, both));
  *array = both[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSumSolverApply(SGSumSolver *solver, PetscBool transpose, const double before[], const double after[],
                                PetscScalar rows[])
{
  const SGLayout layout = solver->pencils.layout;
  SGArray array;

  PetscFunctionBegin;
  if (!layout) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt p = 0; p < solver->sum.dim; p++) PetscCall(SGLineBasisOpen(&solver->basis[p]));
  PetscCall(SGPencilsLoad(&solver->pencils, rows, before, &array));
  for (PetscInt p = 0; p < solver->sum.dim; p++)
    if (solver->basis[p].kind) PetscCall(SGSweepPoles(layout, p, &solver->basis[p].sweep[0], &array));
  PetscCall(SolveLines(solver, transpose, &array));
  for (PetscInt p = solver->sum.dim - 1; p >= 0; p--)
    if (solver->basis[p].kind) PetscCall(SGSweepPoles(layout, p, &solver->basis[p].sweep[1], &array));
  for (PetscInt p = 0; p < solver->sum.dim; p++) SGLineBasisClose(&solver->basis[p]);
  PetscCall(SGPencilsStore(&solver->pencils, &array, after, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
