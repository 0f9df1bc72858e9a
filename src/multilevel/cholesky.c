/* Sparse Cholesky factors from CHOLMOD. PETSc's interface to it hides the factor, which our kernel reads, and the
   operation count, which decides whether to factor at all. */
#include "multilevel/cholesky.h"
#include "sys/storage.h"
#include <cholmod.h>
#include <petsc/private/petscimpl.h>

/* Nested dissection takes about as long as this many flops for each entry of the matrix. */
#define DISSECTION_COST 1e4

/* Present if CHOLMOD was built with OpenMP. */
extern int omp_get_max_active_levels(void) __attribute__((weak));
extern void omp_set_max_active_levels(int) __attribute__((weak));

struct _n_SGCholesky {
  cholmod_common common;
  cholmod_sparse *upper;
  cholmod_factor *L;
  SGSupernodal view;
  PetscInt references;
  Mat A;
  PetscObjectState state;
};

/* While a factor lives, its matrix points to it under this name. */
static const char key[] = "SGCholesky";

static PetscErrorCode Query(Mat A, SGCholesky *cholesky)
{
  PetscContainer container;

  PetscFunctionBegin;
  *cholesky = NULL;
  PetscCall(PetscObjectQuery((PetscObject)A, key, (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)cholesky));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Publish(SGCholesky cholesky)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, cholesky));
  PetscCall(PetscObjectCompose((PetscObject)cholesky->A, key, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCholeskyFind(Mat A, SGCholesky *cholesky, const SGSupernodal **factor, double *entries)
{
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(Query(A, cholesky));
  PetscCall(PetscObjectStateGet((PetscObject)A, &state));
  if (*cholesky && (*cholesky)->state != state) *cholesky = NULL;
  if (!*cholesky) PetscFunctionReturn(PETSC_SUCCESS);
  (*cholesky)->references++;
  *factor = &(*cholesky)->view;
  *entries = (double)(*cholesky)->L->xsize;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStatus(const cholmod_common *common)
{
  PetscFunctionBegin;
  PetscCheck(common->status >= CHOLMOD_OK, PETSC_COMM_SELF, PETSC_ERR_LIB,
             "CHOLMOD failed with status %d, probably for lack of memory; try -pc_sgcombi_factor_solver vcycle",
             common->status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows of the lower triangle are the columns of the upper one. */
static PetscErrorCode CopyTriangle(Mat matrix, SGCholesky cholesky)
{
  SGSparse A;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(matrix, &A));
  size_t count = 0;
  for (PetscInt i = 0; i < A.rows; i++)
    for (PetscInt k = A.start[i]; k < A.start[i + 1]; k++) count += A.column[k] <= i;
  cholesky->upper = cholmod_l_allocate_sparse(A.rows, A.rows, count, 1, 1, 1, CHOLMOD_REAL, &cholesky->common);
  PetscCall(CheckStatus(&cholesky->common));

  int64_t *start = cholesky->upper->p, *row = cholesky->upper->i, next = 0;
  double *value = cholesky->upper->x;
  SGAdviseHugePages(row, count * sizeof *row);
  SGAdviseHugePages(value, count * sizeof *value);
  for (PetscInt i = 0; i < A.rows; start[++i] = next) {
    for (PetscInt k = A.start[i]; k < A.start[i + 1] && A.column[k] <= i; k++) {
      row[next] = A.column[k];
      value[next++] = A.value[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Analyse(SGCholesky cholesky, int ordering)
{
  PetscFunctionBegin;
  cholmod_l_free_factor(&cholesky->L, &cholesky->common);
  cholesky->common.nmethods = 1;
  cholesky->common.method[0].ordering = ordering;
  cholesky->L = cholmod_l_analyze(cholesky->upper, &cholesky->common);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCholeskyCreate(Mat A, SGCholesky *cholesky, double *entries, double *flops)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(cholesky));
  (*cholesky)->references = 1;
  PetscCall(PetscObjectReference((PetscObject)((*cholesky)->A = A)));
  PetscCall(PetscObjectStateGet((PetscObject)A, &(*cholesky)->state));
  cholmod_common *common = &(*cholesky)->common;
  cholmod_l_start(common);
  common->print = 0;
  common->supernodal = CHOLMOD_SUPERNODAL;
  PetscCall(CopyTriangle(A, *cholesky));
  PetscCall(Analyse(*cholesky, CHOLMOD_AMD));
  PetscCall(CheckStatus(common));
  *entries = (double)(*cholesky)->L->xsize;
  *flops = common->fl;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCholeskyReorder(SGCholesky cholesky, double *entries, double *flops)
{
  cholmod_common *common = &cholesky->common;

  PetscFunctionBegin;
  if (common->fl > DISSECTION_COST * 2 * (double)cholesky->upper->nzmax) PetscCall(Analyse(cholesky, CHOLMOD_METIS));
  if (!cholesky->L) PetscCall(Analyse(cholesky, CHOLMOD_AMD)); /* CHOLMOD may lack METIS */
  PetscCall(CheckStatus(common));
  *entries = (double)cholesky->L->xsize;
  *flops = common->fl;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCholeskyFactor(SGCholesky cholesky, const SGSupernodal **factor)
{
  cholmod_common *common = &cholesky->common;

  PetscFunctionBegin;
  cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, cholesky->L, common);
  PetscCall(CheckStatus(common));
  SGAdviseHugePages(cholesky->L->x, cholesky->L->xsize * sizeof(double));

  /* CHOLMOD starts four threads whatever OMP_NUM_THREADS says, and they would spin on the other ranks' cores. */
  const int levels = omp_get_max_active_levels ? omp_get_max_active_levels() : 0;
  if (levels) omp_set_max_active_levels(0);
  cholmod_l_factorize(cholesky->upper, cholesky->L, common);
  if (levels) omp_set_max_active_levels(levels);
  PetscCall(CheckStatus(common));

  const cholmod_factor *L = cholesky->L;
  cholesky->view = (SGSupernodal){(int64_t)L->n, (int64_t)L->nsuper, L->Perm, L->super, L->pi, L->s, L->px, L->x};
  *factor = common->status == CHOLMOD_NOT_POSDEF ? NULL : &cholesky->view;
  cholmod_l_free_sparse(&cholesky->upper, common);
  cholmod_l_free_work(common);
  if (*factor) PetscCall(Publish(cholesky));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCholeskyDestroy(SGCholesky *handle)
{
  SGCholesky cholesky = *handle, published;

  PetscFunctionBegin;
  *handle = NULL;
  if (!cholesky || --cholesky->references) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Query(cholesky->A, &published));
  if (published == cholesky) PetscCall(PetscObjectCompose((PetscObject)cholesky->A, key, NULL));
  PetscCall(MatDestroy(&cholesky->A));
  cholmod_l_free_sparse(&cholesky->upper, &cholesky->common);
  cholmod_l_free_factor(&cholesky->L, &cholesky->common);
  cholmod_l_finish(&cholesky->common);
  PetscCall(PetscFree(cholesky));
  PetscFunctionReturn(PETSC_SUCCESS);
}
