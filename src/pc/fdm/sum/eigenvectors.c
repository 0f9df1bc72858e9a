#include "pc/fdm/sum/eigenvectors.h"
#include "sys/check.h"
#include <petscblaslapack.h>

/* Divide and conquer, which is ten times as fast as the drivers that PETSc declares. */
#define SG_STEVD PETSCBLAS(stevd, STEVD)
#define SG_SYGVD PETSCBLAS(sygvd, SYGVD)
BLAS_EXTERN void SG_STEVD(const char *, const PetscBLASInt *, double *, double *, double *, const PetscBLASInt *,
                          double *, const PetscBLASInt *, PetscBLASInt *, const PetscBLASInt *, PetscBLASInt *);
BLAS_EXTERN void SG_SYGVD(const PetscBLASInt *, const char *, const char *, const PetscBLASInt *, double *,
                          const PetscBLASInt *, double *, const PetscBLASInt *, double *, double *,
                          const PetscBLASInt *, PetscBLASInt *, const PetscBLASInt *, PetscBLASInt *);

typedef struct {
  PetscBLASInt n, reals, integers, info;
  double *real, *second; /* LAPACK's work array, and the off-diagonal or the mass matrix */
  PetscBLASInt *integer;
} Workspace;

static void SolveTridiagonal(const SGBandPair *axis, Workspace *w, double value[], double vector[])
{
  const PetscInt n = axis->size;

  for (PetscInt i = 0; i < n; i++) {
    const double mass = axis->M[SGPairEntry(axis, i, 0)];

    value[i] = axis->K[SGPairEntry(axis, i, 0)] / mass;
    if (i && axis->reach)
      w->second[i - 1] = axis->K[SGPairEntry(axis, i, -1)] / sqrt(mass * axis->M[SGPairEntry(axis, i - 1, 0)]);
  }
  SG_STEVD("V", &w->n, value, w->second, vector, &w->n, w->real, &w->reals, w->integer, &w->integers, &w->info);
  for (PetscInt i = 0; i < n; i++) w->second[i] = 1 / sqrt(axis->M[SGPairEntry(axis, i, 0)]);
  for (PetscInt k = 0; k < n; k++)
    for (PetscInt i = 0; i < n; i++) vector[(size_t)k * n + i] *= w->second[i];
}

static void SolveGeneral(const SGBandPair *axis, Workspace *w, double value[], double vector[])
{
  const PetscBLASInt type = 1;

  for (PetscInt i = 0; i < axis->size; i++) {
    for (PetscInt o = -axis->reach; o <= axis->reach; o++) {
      const PetscInt j = SGPairColumn(axis, i, o);

      if (j < 0) continue;
      vector[(size_t)i * axis->size + j] += axis->K[SGPairEntry(axis, i, o)];
      w->second[(size_t)i * axis->size + j] += axis->M[SGPairEntry(axis, i, o)];
    }
  }
  SG_SYGVD(&type, "V", "L", &w->n, vector, &w->n, w->second, &w->n, value, w->real, &w->reals, w->integer, &w->integers,
           &w->info);
}

static PetscErrorCode SolveByLapack(const SGBandPair *axis, double value[], double vector[])
{
  const size_t n = axis->size;
  const PetscBool tridiagonal =
      !axis->periodic && SGPairBandwidth(axis, axis->K) <= 1 && !SGPairBandwidth(axis, axis->M) ? PETSC_TRUE
                                                                                                : PETSC_FALSE;
  Workspace w = {.n = (PetscBLASInt)n,
                 .reals = (PetscBLASInt)(1 + 6 * n + (tridiagonal ? 1 : 2) * n * n),
                 .integers = (PetscBLASInt)(3 + 5 * n)};

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(w.reals, &w.real, w.integers, &w.integer));
  PetscCall(PetscCalloc1(tridiagonal ? n : n * n, &w.second));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  (tridiagonal ? SolveTridiagonal : SolveGeneral)(axis, &w, value, vector);
  PetscCall(PetscFPTrapPop());
  PetscCall(PetscFree2(w.real, w.integer));
  PetscCall(PetscFree(w.second));
  PetscCheck(
      !w.info, PETSC_COMM_SELF, PETSC_ERR_LIB,
      "LAPACK cannot diagonalise an axis of the grid (info %d); use -pc_type sggensys -pc_sggensys_route algebraic",
      (int)w.info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On different processors LAPACK may choose different signs, and the ranks must agree. */
static PetscErrorCode SolveOnFirstRank(MPI_Comm comm, const SGBandPair *axis, double value[], double vector[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  SGCallAll(comm, rank ? PETSC_SUCCESS : SolveByLapack(axis, value, vector));
  PetscCallMPI(MPI_Bcast(value, (int)axis->size, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(vector, (int)(axis->size * axis->size), MPI_DOUBLE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SampleWaves(const SGBandPair *axis, const SGWaves *waves, double value[], double vector[])
{
  for (PetscInt k = 0; k < axis->size; k++) {
    const double scale = 1 / sqrt(SGWavesNorm(axis, waves, k));

    value[k] = SGWavesEigenvalue(axis, waves, k);
    for (PetscInt j = 0; j < axis->size; j++) vector[(size_t)k * axis->size + j] = scale * SGWavesEntry(waves, k, j);
  }
}

PetscErrorCode SGEigenvectorsCreate(MPI_Comm comm, const SGBandPair *axis, const SGWaves *waves, double eigenvalue[],
                                    SGDenseMatrix matrix[2])
{
  const PetscInt n = axis->size;
  double *vector;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)n * n, &vector));
  if (waves) SampleWaves(axis, waves, eigenvalue, vector);
  else PetscCall(SolveOnFirstRank(comm, axis, eigenvalue, vector));
  for (PetscInt way = 0; way < 2; way++) {
    matrix[way].size = n;
    PetscCall(PetscCalloc1((size_t)n * (n + SG_PANEL_ROWS), &matrix[way].panels));
  }
  for (PetscInt k = 0; k < n; k++) {
    for (PetscInt j = 0; j < n; j++) {
      const double entry = vector[(size_t)k * n + j];

      /* Localised vectors decay into the subnormal numbers, on which arithmetic is slow. */
      if (fabs(entry) > 1e-150)
        matrix[0].panels[SGDenseIndex(n, k, j)] = matrix[1].panels[SGDenseIndex(n, j, k)] = entry;
    }
  }
  PetscCall(PetscFree(vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}
