/* A low-rank factor of a positive semidefinite kernel from its diagonal and one column for each rank. Each step takes
   the column with the largest remaining diagonal entry; the sum of those entries is the error's trace norm.
   Harbrecht, Peters and Schneider, On the low-rank approximation by the pivoted Cholesky decomposition, Appl. Numer.
   Math. 62, 2012. */
#include <petscsgalgebraic.h>
#include <petscblaslapack.h>
#include "space/nodes.h"
#include "sys/check.h"
#include "sys/memory.h"

typedef struct {
  PetscInt size, rank, capacity;
  PetscSGNodeFunction *f;
  void *ctx;
  PetscInt *pairs;
  PetscScalar *remaining, *columns;
} Factorisation;

/* One column of the kernel or, for a negative one, its diagonal. */
static PetscErrorCode Sample(Factorisation *job, PetscInt column, PetscScalar values[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < job->size; i++) {
    job->pairs[2 * (size_t)i] = i;
    job->pairs[2 * (size_t)i + 1] = column < 0 ? i : column;
  }
  PetscCall(SGSampleKernel(job->f, job->ctx, 2, job->size, job->pairs, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddColumn(Factorisation *job, PetscInt pivot)
{
  const PetscScalar root = sqrt(job->remaining[pivot]), minus = -1, one = 1;
  const PetscBLASInt step = 1;
  PetscBLASInt m, n;

  PetscFunctionBegin;
  if (job->rank == job->capacity) {
    job->capacity = 2 * job->capacity + 8;
    const size_t bytes = (size_t)job->capacity * (size_t)job->size * sizeof(PetscScalar);
    PetscCall(SGCheckMemory(PETSC_COMM_SELF, (double)bytes, "The low-rank factor",
                            "limit the rank, or use DMSGComputeKernelLoad()"));
    PetscCall(PetscRealloc(bytes, &job->columns));
  }
  PetscScalar *column = job->columns + (size_t)job->rank * (size_t)job->size;
  PetscCall(Sample(job, pivot, column));
  PetscCall(PetscBLASIntCast(job->size, &m));
  PetscCall(PetscBLASIntCast(job->rank++, &n));
  PetscCallBLAS("BLASgemv",
                BLASgemv_("N", &m, &n, &minus, job->columns, &m, job->columns + pivot, &m, &one, column, &step));
  for (PetscInt i = 0; i < job->size; i++) {
    column[i] /= root;
    job->remaining[i] -= column[i] * column[i];
  }
  job->remaining[pivot] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorise(Factorisation *job, PetscReal rtol, PetscInt maxRank, PetscReal *error)
{
  PetscReal whole = 0, largest = 0;

  PetscFunctionBegin;
  PetscCall(Sample(job, -1, job->remaining));
  for (;;) {
    PetscInt pivot = 0, lowest = 0;
    PetscReal trace = 0;

    for (PetscInt i = 0; i < job->size; i++) {
      trace += fabs(job->remaining[i]);
      if (job->remaining[i] > job->remaining[pivot]) pivot = i;
      if (job->remaining[i] < job->remaining[lowest]) lowest = i;
    }
    if (!job->rank) {
      whole = trace;
      largest = job->remaining[pivot];
    }
    PetscCheck(job->remaining[lowest] >= -PETSC_SQRT_MACHINE_EPSILON * largest, PETSC_COMM_SELF, PETSC_ERR_MAT_CH_ZRPVT,
               "The kernel is not positive semidefinite at node %" PetscInt_FMT "; use DMSGComputeKernelLoad()",
               lowest);
    *error = whole > 0 ? trace / whole : 0;
    if (*error <= rtol || job->rank == maxRank || job->remaining[pivot] <= 100 * PETSC_MACHINE_EPSILON * largest) break;
    PetscCall(AddColumn(job, pivot));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero kernel gets one zero column, which keeps its load valid. */
static PetscErrorCode CreateFactor(const Factorisation *job, Mat *L)
{
  PetscScalar *entries;

  PetscFunctionBegin;
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, job->size, PetscMax(job->rank, 1), NULL, L));
  PetscCall(MatDenseGetArray(*L, &entries));
  PetscCall(PetscArraycpy(entries, job->columns, (size_t)job->rank * (size_t)job->size));
  PetscCall(MatDenseRestoreArray(*L, &entries));
  PetscCall(MatAssemblyBegin(*L, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*L, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PetscSGPivotedCholesky(PetscInt size, PetscSGNodeFunction *f, void *ctx, PetscReal rtol,
                                      PetscInt maxRank, Mat *L, PetscReal *error)
{
  Factorisation job = {.size = size, .f = f, .ctx = ctx};
  PetscReal reached = 0;

  PetscFunctionBegin;
  SGCheckPointer(f);
  SGCheckPointer(L);
  PetscCheck(size > 0 && maxRank > 0 && rtol >= 0 && rtol < 1, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Pass a positive size and rank, and a tolerance in [0, 1)");
  PetscCall(PetscMalloc2(2 * (size_t)size, &job.pairs, size, &job.remaining));
  PetscErrorCode code = Factorise(&job, rtol, maxRank, &reached);
  if (!code) code = CreateFactor(&job, L);
  PetscCall(PetscFree(job.columns));
  PetscCall(PetscFree2(job.pairs, job.remaining));
  PetscCall(code);
  if (error) *error = reached;
  PetscFunctionReturn(PETSC_SUCCESS);
}
