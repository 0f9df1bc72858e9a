/* The axis of dyadic hats on an interval: its table, and the operations that only set up its kernels. */
#include "axis/hat/hat.h"
#include "axis/hat/bases.h"
#include "axis/hat/helmholtz.h"
#include "axis/hat/mass.h"
#include "axis/hat/subgrids.h"
#include "axis/nodes.h"
#include "sys/memory.h"
#include <petscblaslapack.h>

static void Describe(const SGAxisSettings *settings, char text[], size_t capacity)
{

  const SGInterval *interval = &settings->interval;

  (void)snprintf(text, capacity, "hat on [%g, %g], sides %s and %s", interval->lower,
                 interval->lower + interval->length, DMSGSideTypes[interval->side[0]],
                 DMSGSideTypes[interval->side[1]]);
}

static PetscErrorCode SetUp(SGAxis axis, PETSC_UNUSED const SGHierarchySettings *multigrid)
{
  for (PetscInt l = 1; l <= axis->levels; l++) {
    axis->increments.size[l] = SGIncrementCount(&axis->interval, l);
    axis->gensys.size[l] = SGNodeCount(&axis->interval, l);
    axis->covering.size[l] = l == 1 && axis->gensys.size[1] > 1 ? 2 : 1;
  }
  axis->unitMass = SGUnitMass(&axis->interval);
  axis->decay = 1.0 / 16; /* the error of linear elements is of order h^2 */
  axis->hasSineBasis = PETSC_TRUE;
  axis->data = &axis->interval;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateProlongation(const SGInterval *interval, PetscInt l, Mat *P)
{
  const PetscInt rows = SGNodeCount(interval, l), columns = SGNodeCount(interval, l - 1);

  PetscFunctionBegin;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, rows, columns, PetscMin(columns, 2), NULL, P));
  for (PetscInt i = 0; i < rows; i++) {
    const PetscInt node = i + SGFirstNode(interval);
    const PetscInt parent[] = {SGHatAtNode(interval, l - 1, node / 2), SGHatAtNode(interval, l - 1, (node + 1) / 2)};

    PetscCall(MatSetValues(*P, 1, &i, 2, parent, (PetscScalar[]){0.5, 0.5}, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindNodes(SGAxis axis, SGNodes nodes)
{
  const double bytesPerNode = 300; /* a bound on the half a dozen short rows that each level keeps for it */
  SGFactor mass;

  PetscFunctionBegin;
  PetscCall(SGCheckMemory(PETSC_COMM_SELF, bytesPerNode * ldexp(1, (int)axis->levels), "An interval axis",
                          "lower the level"));
  for (PetscInt l = 2; l <= axis->levels; l++)
    PetscCall(CreateProlongation(&axis->interval, l, &nodes->prolongation[l]));
  PetscCall(SGFactorCreateMass(axis, axis->levels, &mass));
  PetscCall(SGFactorAssemble(mass));
  PetscCall(PetscObjectReference((PetscObject)(nodes->mass = mass->matrix[axis->levels])));
  PetscCall(SGFactorDestroy(&mass));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Embed(SGAxis axis, PetscInt top, PetscInt place[])
{
  for (PetscInt l = 1; l <= top; l++)
    for (PetscInt i = 0; i < axis->increments.size[l]; i++)
      *place++ = SGIncrementNode(&axis->interval, l, i) - SGFirstNode(&axis->interval);
}

static void Step(SGAxis axis, SGDiffusion diffusion, SGStepKind kind, double scale, double *shift, void *context,
                 SGSweep *sweep)
{
  SGHelmholtzStep *step = context;

  SGHelmholtzStepInitialize(&axis->interval, diffusion.top, diffusion.alpha, diffusion.robin, step);
  *shift += step->shift;
  step->kind = kind;
  if (kind == SG_STEP_FIRST) {
    step->ratio = *shift;
    step->factor = scale;
  }
  *sweep = (SGSweep){.kernel = SGHelmholtzKernel,
                     .slabs = SGHelmholtzSlabKernel,
                     .context = step,
                     .arrays = 2,
                     .scratch = 2,
                     .flops = 34,
                     .nested = PETSC_TRUE};
}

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

/* Above level 1 a block is taken for a multiple of its mass matrix. A first level with several functions holds the
   constants, which no power of 4 suits, so it is diagonalised. */
static PetscErrorCode CreateBlockSolve(SGAxis axis, SGDiffusion diffusion, PetscScalar weight[], SGSweep *analyse,
                                       SGSweep *synthesise, void **storage)
{
  SGMassSolve *solve;

  PetscFunctionBegin;
  PetscCall(PetscNew(&solve));
  *storage = solve;
  SGMassSolveInitialize(&axis->interval, solve);
  PetscCall(DiagonaliseCoarsest(&axis->interval, diffusion.alpha, diffusion.robin, &solve->coarse, weight));
  weight += axis->increments.size[1];
  /* The factor 3 continues the first level's exact weight, and puts lambda on the same scale. */
  for (PetscInt l = 2; l <= diffusion.top; l++)
    for (PetscInt i = 0; i < axis->increments.size[l]; i++)
      *weight++ = 3 * diffusion.alpha / PetscSqr(SGMeshWidth(&axis->interval, l));
  *analyse = (SGSweep){.kernel = SGMassSolveKernel, .context = solve, .arrays = 1, .flops = 10};
  *synthesise =
      (SGSweep){.kernel = axis->increments.size[1] > 1 ? SGCoarseTransposeKernel : NULL, .context = solve, .arrays = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double RayleighQuotient(SGAxis axis, PetscInt level)
{
  return (level == 1 ? 3 : 12) / PetscSqr(SGMeshWidth(&axis->interval, level));
}

static void GridPoints(SGAxis axis, PetscInt top, PetscReal x[])
{
  for (PetscInt l = 1; l <= top; l++)
    for (PetscInt i = 0; i < axis->increments.size[l]; i++)
      *x++ = axis->interval.lower + (double)SGIncrementNode(&axis->interval, l, i) * SGMeshWidth(&axis->interval, l);
}

static void Cover(SGAxis axis, PetscInt top, const PetscReal x[], SGCover cover[], double lone[])
{
  const SGInterval *interval = &axis->interval;
  const PetscInt count = axis->gensys.size[1];

  for (int k = 0; k < SG_POINT_CHUNK; k++) {
    const double t = PetscClipInterval((x[k] - interval->lower) / interval->length, 0, 1);
    const double divisor = count == 1 ? 1 - fabs(2 * t - 1) : 1;
    SGCover *next = cover + (count == 1);

    for (PetscInt node = t >= 0.5; count > 1 && node <= 1 + (t >= 0.5); node++, next++) {
      const PetscInt row = SGHatAtNode(interval, 1, node);

      next->index[k] = PetscMax(row, 0);
      next->value[k] = row < 0 ? 0 : 1 - fabs(2 * t - (double)node);
    }
    for (PetscInt l = 2, n = 2; l <= top; l++, n *= 2, next++) {
      next->index[k] = PetscMin((PetscInt)(t * (double)n), n - 1);
      next->value[k] = divisor > 0 ? (1 - fabs(2 * (t * (double)n - (double)next->index[k]) - 1)) / divisor : 0;
    }
    lone[k] *= divisor;
  }
}

static PetscErrorCode CreateBlend(SGAxis axis, const double weight[2], SGSweep *sweep, void **storage)
{
  const PetscInt middle = 1 - SGFirstNode(&axis->interval);
  SGMassSolve *step;

  PetscFunctionBegin;
  PetscCall(PetscNew(&step));
  *storage = step;
  step->coarse = (SGCoarseMatrix){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (int end = 0; end < 2; end++)
    if (weight[end] != 0) step->coarse.entry[middle + 2 * end - 1][middle] = weight[end] / 2;
  *sweep = (SGSweep){.kernel = SGCoarseTransposeKernel, .context = step, .arrays = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SGAxisKind *SGHatKind(void)
{
  static const SGAxisKind kind = {
      .orthogonal = PETSC_TRUE,
      .describe = Describe,
      .setUp = SetUp,
      .integrate = SGHatIntegrate,
      .add = SGHatAdd,
      .diagonal = SGHatDiagonal,
      .assemble = SGHatAssemble,
      .createSweeps = SGHatCreateSweeps,
      .findNodes = FindNodes,
      .change = {[SG_TO_HIERARCHICAL] = {[SG_PREWAVELET] = {SGPrewaveletToHierarchical,
                                                            SGPrewaveletToHierarchicalTranspose},
                                         [SG_GENSYS] = {SGGenSysToHierarchical, SGGenSysToHierarchicalTranspose},
                                         [SG_VALUES] = {SGValuesToHierarchical, NULL}},
                 [SG_FROM_HIERARCHICAL] = {[SG_PREWAVELET] = {SGHierarchicalToPrewavelet,
                                                              SGHierarchicalToPrewaveletTranspose},
                                           [SG_VALUES] = {SGHierarchicalToValues, NULL}},
                 [SG_TO_SUBGRIDS] = {[SG_PREWAVELET] = {SGPrewaveletsToSubgrids, SGPrewaveletsToSubgridsTranspose}}},
      .embed = Embed,
      .stepSize = sizeof(SGHelmholtzStep),
      .step = Step,
      .createBlockSolve = CreateBlockSolve,
      .rayleighQuotient = RayleighQuotient,
      .gridPoints = GridPoints,
      .cover = Cover,
      .load = SGHatLoad,
      .createLine = SGHatCreateLine,
      .hasStencils = PETSC_TRUE,
      .createBlend = CreateBlend,
  };

  return &kind;
}
