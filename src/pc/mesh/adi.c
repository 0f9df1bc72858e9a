/* The alternating direction implicit method for K1 (x) M2 + M1 (x) K2. A step adds
     (p + q) (K1 + q M1)^-1 (x) (K2 + p M2)^-1
   times the residual, which multiplies the error at the eigenvalues (s, t) by (s - p)(t - q) / ((s + q)(t + p)). With
   Zolotarev's shifts for the two spectra, the steps of a cycle grow only like the logarithm of the condition.
   Fortunato and Townsend, Fast Poisson solvers for spectral methods, IMA J. Numer. Anal. 40, 2020. */
#include "pc/mesh/adi.h"
#include "mat/kronecker/kronecker.h"
#include "sys/check.h"
#include "sys/hash.h"
#include <petsc/private/matimpl.h>

/* What a cycle leaves of the error. Repeating it costs little more than a longer one, with fewer factorisations. */
static const double reduction = 1e-4;
/* Power steps fall short of an end of the spectrum, and a wider interval costs only its logarithm. Round numbers. */
static const double margin = 1.5;
enum { POWER_STEPS = 10, MOST_STEPS = 40, MOST_CYCLES = 100 };

struct _n_SGADI {
  SGMeshSolvers *solvers;
  Mat A; /* the sum, as an sgkronecker */
  PetscInt steps;
  double weight[MOST_STEPS];
  SGMeshSolver *solver[MOST_STEPS][2]; /* by factor */
};

/* Of B^-1 A, for symmetric matrices; 0 if B is not positive definite. */
static PetscErrorCode LargestEigenvalue(Mat A, Mat B, SGMeshSolvers *solvers, double *largest)
{
  PetscScalar *entry, above, below;
  SGInverse *inverse;
  Vec x, y;

  PetscFunctionBegin;
  PetscCall(SGInverseCreate(B, &inverse));
  inverse->rightHandSides = POWER_STEPS * SG_MAX_LANES;
  PetscCall(SGInverseSetUp(inverse, PCSG_COMBI_AUTO, 1e-3, solvers->bytes / 2));
  PetscCall(MatCreateVecs(A, &x, &y));
  PetscCall(VecGetArrayWrite(x, &entry));
  for (PetscInt i = 0; i < A->rmap->n; i++) entry[i] = 0.5 + SGHashToReal((uint64_t)i);
  PetscCall(VecRestoreArrayWrite(x, &entry));
  for (int step = 0; step < POWER_STEPS && !inverse->lu; step++) {
    PetscCall(MatMult(A, x, y));
    PetscCall(SGInverseSolveVector(inverse, &solvers->pool, y, x));
    PetscCall(VecNormalize(x, NULL));
  }
  PetscCall(MatMult(A, x, y));
  PetscCall(VecDot(x, y, &above));
  PetscCall(MatMult(B, x, y));
  PetscCall(VecDot(x, y, &below));
  *largest = inverse->lu || inverse->outcome->failed ? 0 : above / below;
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscCall(SGInverseDestroy(&inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SymmetricPart(Mat A, Mat *part)
{
  PetscFunctionBegin;
  PetscCall(MatTranspose(A, MAT_INITIAL_MATRIX, part));
  PetscCall(MatAXPY(*part, 1, A, UNKNOWN_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An interval round the spectrum of the symmetric parts. It is empty unless M is definite and K at least semidefinite.
 */
static PetscErrorCode BoundSpectrum(Mat K, Mat M, SGMeshSolvers *solvers, double bound[2])
{
  double inverse = 0;
  Mat part[2];

  PetscFunctionBegin;
  PetscCall(SymmetricPart(K, &part[0]));
  PetscCall(SymmetricPart(M, &part[1]));
  PetscCall(LargestEigenvalue(part[0], part[1], solvers, &bound[1]));
  const double shift = 1e-12 * bound[1]; /* for a singular K */
  PetscCall(MatAXPY(part[0], shift, part[1], UNKNOWN_NONZERO_PATTERN));
  if (bound[1] > 0) PetscCall(LargestEigenvalue(part[1], part[0], solvers, &inverse));
  bound[0] = inverse > 0 ? fmax(1 / inverse - 2 * shift, 0) / margin : 0;
  bound[1] = inverse > 0 ? margin * bound[1] : 0;
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&part[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Jacobi's dn at this fraction of its quarter period, by the arithmetic-geometric mean. Its least value is given. */
static double JacobiDn(double fraction, double least)
{
  enum { MEANS = 12 };
  double a = 1, b = least, ratio[MEANS];

  for (int k = 0; k < MEANS; k++) {
    const double mean = (a + b) / 2;

    ratio[k] = (a - b) / (a + b);
    b = sqrt(a * b);
    a = mean;
  }
  double angle = ldexp(fraction * PETSC_PI / 2, MEANS);
  for (int k = MEANS - 1; k >= 0; k--) angle = (angle + asin(ratio[k] * sin(angle))) / 2;
  return hypot(cos(angle), least * sin(angle));
}

/* The Moebius map that takes [-alpha, -1] to the negated second spectrum, and [1, alpha] to the first. */
static double MapToSpectra(double z, double alpha, double bound[2][2])
{
  const double a = -bound[1][1], b = -bound[1][0], c = bound[0][0];
  const double ratio = 2 * (z + alpha) / ((z + 1) * (1 + alpha)) * (c - a) / (c - b);

  return (a - ratio * b) / (1 - ratio);
}

static PetscErrorCode AddSteps(SGADI adi, Mat K[2], Mat M[2], double bound[2][2], double sign)
{
  const double gamma = (bound[0][0] + bound[1][1]) * (bound[0][1] + bound[1][0]) /
                       ((bound[0][0] + bound[1][0]) * (bound[0][1] + bound[1][1]));
  const double alpha = 2 * gamma - 1 + 2 * sqrt(gamma * (gamma - 1));

  PetscFunctionBegin;
  adi->steps = (PetscInt)fmin(ceil(log(16 * gamma) * log(4 / reduction) / PetscSqr(PETSC_PI)), MOST_STEPS);
  for (PetscInt j = 0; j < adi->steps; j++) {
    const double z = alpha * JacobiDn(((double)j + 0.5) / (double)adi->steps, 1 / alpha);
    const double shift[] = {-MapToSpectra(-z, alpha, bound), MapToSpectra(z, alpha, bound)};

    adi->weight[j] = sign * (shift[0] + shift[1]);
    for (int p = 0; p < 2; p++) {
      Mat shifted = K[p];

      PetscCall(PetscObjectReference((PetscObject)shifted));
      PetscCall(SGMatAddMultiple(&shifted, shift[p], M[p]));
      PetscCall(SGMeshSolversAdd(adi->solvers, shifted, &adi->solver[j][p]));
      SGMeshSolverExpect(adi->solver[j][p], ceil((double)adi->A->rmap->n / (double)shifted->rmap->n / SG_MAX_LANES));
      PetscCall(MatDestroy(&shifted));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the matrices with positive traces. The signs that this takes out of the two terms must agree. */
static PetscErrorCode ReadPairs(const SGMeshSum *sum, PetscBool meshFirst, Mat K[2], Mat M[2], double sign[2])
{
  PetscScalar trace;

  PetscFunctionBegin;
  for (int t = 0; t < 2; t++) {
    sign[t] = 1;
    for (int side = 0; side < 2; side++) {
      const int p = (side == SG_MESH_SIDE) != meshFirst, isMass = (side == SG_MESH_SIDE) == !t;

      PetscCall(MatGetTrace(sum->factor[t][side], &trace));
      PetscCall(SGMatAddMultiple(isMass ? &M[p] : &K[p], trace < 0 ? -1 : 1, sum->factor[t][side]));
      if (trace < 0) sign[t] = -sign[t];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGADICreate(Mat A, const SGMeshSum *sum, PetscBool meshFirst, SGMeshSolvers *solvers, SGADI *out)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  Mat K[2] = {NULL, NULL}, M[2] = {NULL, NULL};
  double sign[2], bound[2][2] = {{0}};
  SGADI adi = NULL;

  PetscFunctionBegin;
  PetscCall(ReadPairs(sum, meshFirst, K, M, sign));
  for (int p = 0; p < 2 && sign[0] == sign[1]; p++) SGCallAll(comm, BoundSpectrum(K[p], M[p], solvers, bound[p]));
  PetscCallMPI(MPI_Bcast(bound, 4, MPI_DOUBLE, 0, comm)); /* every rank must take the same steps */
  if (bound[0][1] > 0 && bound[1][1] > 0 && bound[0][0] + bound[1][0] > 0) {
    PetscCall(PetscNew(&adi));
    adi->solvers = solvers;
    PetscCall(MatCreate(comm, &adi->A));
    PetscCall(MatSetSizes(adi->A, A->rmap->n, A->rmap->n, A->rmap->N, A->rmap->N));
    PetscCall(MatSetType(adi->A, MATSG_KRONECKER));
    PetscCall(SGKroneckerSetTerms(adi->A, 2, 2, sign, (Mat[]){K[0], M[1], M[0], K[1]}));
    PetscCall(AddSteps(adi, K, M, bound, sign[0]));
  }
  for (int p = 0; p < 2; p++) {
    PetscCall(MatDestroy(&K[p]));
    PetscCall(MatDestroy(&M[p]));
  }
  *out = adi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGADIDestroy(SGADI *adi)
{
  PetscFunctionBegin;
  if (!*adi) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&(*adi)->A));
  PetscCall(PetscFree(*adi));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SGADIGetSteps(SGADI adi)
{
  return adi->steps;
}

typedef struct {
  SGMeshSolver *solver;
  PetscErrorCode *code;
} Poles;

static void SolvePoles(const void *context, const SGTile *tile)
{
  const Poles *poles = context;

  for (PetscInt b = 0; b < tile->bundles && !*poles->code; b++)
    *poles->code = SGMeshSolve(poles->solver, SGLaneCount(), SGTileRows(tile, 0, 1, b));
}

static PetscErrorCode Step(SGADI adi, PetscInt j, Vec residual, InsertMode mode, Vec x)
{
  PetscErrorCode code = PETSC_SUCCESS;
  const Poles poles[] = {{adi->solver[j][0], &code}, {adi->solver[j][1], &code}};
  const SGFactorMap map[] = {{.sweep = {.kernel = SolvePoles, .context = &poles[0], .arrays = 1}},
                             {.sweep = {.kernel = SolvePoles, .context = &poles[1], .arrays = 1}}};

  PetscFunctionBegin;
  PetscCall(SGKroneckerApplyMaps(adi->A, PETSC_FALSE, 1, &adi->weight[j], map, residual, mode, x));
  SGCallAll(PetscObjectComm((PetscObject)adi->A), code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Iterate(SGADI adi, PetscBool oneCycle, Vec b, Vec x, Vec r)
{
  PetscReal load = 0, residual = INFINITY, last = INFINITY;

  PetscFunctionBegin;
  if (!oneCycle) PetscCall(VecNorm(b, NORM_2, &load));
  PetscCall(Step(adi, 0, b, INSERT_VALUES, x));
  for (PetscInt k = 1; k < (oneCycle ? 1 : MOST_CYCLES) * adi->steps; k++) {
    PetscCall(MatResidual(adi->A, b, x, r));
    if (k % adi->steps == 0) {
      PetscCall(VecNorm(r, NORM_2, &residual));
      if (residual <= 1e-13 * load || !(residual < (residual > 1e-8 * load ? 1 : 0.1) * last)) break;
      last = residual;
    }
    PetscCall(Step(adi, k % adi->steps, r, ADD_VALUES, x));
  }
  if (!oneCycle && !(residual <= 1e-6 * load)) adi->solvers->failed = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGADISolve(SGADI adi, PetscBool oneCycle, Vec b, Vec x)
{
  Vec r;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &r));
  const PetscErrorCode code = Iterate(adi, oneCycle, b, x, r);
  PetscCall(VecDestroy(&r));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
