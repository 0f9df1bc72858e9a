/* One direction's basis for pointwise Gauss-Seidel: orthonormal for the weighted mass matrix W, and such that each
   level's own block of B is diagonal. Each new function is made of those on its level and below, so the change is exact
   on any level set. */
#include "pc/prewavelet/pointwise/pointwise.h"
#include "form/fibres/matrices.h"
#include <petscblaslapack.h>

/* A level is rotated if its own couplings, scaled by the diagonal, add up to more than the first number in some row: by
   the usual bound for CG, weaker ones cost about one step in ten. A coupling below the second is rounding error. */
static const double weakCoupling = 0.1, noise = 1e-12;

/* With W = L L^T, B becomes L^-1 B L^-T and T, the identity, becomes L^-1. Read by columns, as LAPACK does, each matrix
   is its transpose. A weight that is not definite is ignored. */
static PetscErrorCode Orthonormalise(PetscBLASInt n, double W[], double B[], double T[])
{
  const double one = 1;
  PetscBLASInt info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("U", &n, W, &n, &info));
  if (info) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "U", "T", "N", &n, &n, &one, W, &n, B, &n));
  PetscCallBLAS("BLAStrsm", BLAStrsm_("R", "U", "N", "N", &n, &n, &one, W, &n, B, &n));
  PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "U", "N", "N", &n, &n, &one, W, &n, T, &n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block has m rows, of a matrix with n. Only its symmetric part counts. */
static PetscBool NeedsRotation(PetscInt n, PetscInt m, const double block[])
{
  for (PetscInt i = 0; i < m; i++) {
    double coupling = 0;

    for (PetscInt j = 0; j < m; j++)
      if (j != i && block[i * n + j] + block[j * n + i] != 0)
        coupling += fabs(block[i * n + j] + block[j * n + i]) / 2 / sqrt(fabs(block[i * (n + 1)] * block[j * (n + 1)]));
    if (coupling > weakCoupling) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Replaces m numbers, a stride apart, by their products with the rows of Q. */
static void Rotate(PetscInt m, const double Q[], PetscInt stride, double x[], double work[])
{
  for (PetscInt i = 0; i < m; i++) {
    work[i] = 0;
    for (PetscInt j = 0; j < m; j++) work[i] += Q[i * m + j] * x[j * stride];
  }
  for (PetscInt i = 0; i < m; i++) x[i * stride] = work[i];
}

/* With each level's eigenvectors as the rows of Q, B becomes Q B Q^T and T becomes Q T. */
static PetscErrorCode RotateLevels(const SGExtent *extent, PetscInt n, double B[], double T[])
{
  double *Q, *work;

  PetscFunctionBegin;
  for (PetscInt l = 1, first = 0; first < n; first += extent->size[l++]) {
    PetscBLASInt m = (PetscBLASInt)extent->size[l], room = 3 * m, info;
    const double *block = B + first * (n + 1);

    if (!NeedsRotation(n, m, block)) continue;
    PetscCall(PetscMalloc2((size_t)m * m, &Q, m + room, &work));
    for (PetscInt i = 0; i < m; i++)
      for (PetscInt j = 0; j < m; j++) Q[i * m + j] = block[i * n + j] + block[j * n + i];
    PetscCallBLAS("LAPACKsyev", LAPACKsyev_("V", "L", &m, Q, &m, work, work + m, &room, &info));
    for (PetscInt k = 0; k < n && !info; k++) Rotate(m, Q, 1, B + k * n + first, work);
    for (PetscInt k = 0; k < n && !info; k++) Rotate(m, Q, n, B + first * n + k, work);
    for (PetscInt k = 0; k < first + m && !info; k++) Rotate(m, Q, n, T + first * n + k, work);
    PetscCall(PetscFree2(Q, work));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets minus the part of B that gives each level from coarser ones, or from finer ones. Returns whether there is any.
 */
static PetscBool TakeTriangle(const SGExtent *extent, PetscInt n, const double B[], int upper, double triangle[])
{
  PetscBool any = PETSC_FALSE;

  for (PetscInt l = 1, first = 0; first < n; first += extent->size[l++]) {
    for (PetscInt i = first; i < first + extent->size[l]; i++) {
      for (PetscInt j = 0; j < n; j++) {
        const double entry = (upper ? j >= first + extent->size[l] : j < first) ? B[i * n + j] : 0;

        triangle[i * n + j] = entry * entry > noise * noise * fabs(B[i * (n + 1)] * B[j * (n + 1)]) ? -entry : 0;
        if (triangle[i * n + j] != 0) any = PETSC_TRUE;
      }
    }
  }
  return any;
}

/* With S the skew part, the squares c_i^2 = d_i sum_j S_ij^2 / d_j, where d_i^2 = B_ii^2 + c_i^2: scaled by d on both
   sides, no row of S has a norm above 1. Returns whether they matter. The rounds need not converge. */
static PetscBool MeasureSkew(PetscInt n, const double B[], double d[], double squares[])
{
  enum { ROUNDS = 10 };
  PetscBool matter = PETSC_TRUE;

  for (PetscInt i = 0; i < n; i++) d[i] = 1;
  for (int round = 0; round < ROUNDS && matter; round++) {
    matter = PETSC_FALSE;
    for (PetscInt i = 0; i < n; i++) {
      squares[i] = 0;
      for (PetscInt j = 0; j < n; j++) squares[i] += d[j] > 0 ? PetscSqr((B[i * n + j] - B[j * n + i]) / 2) / d[j] : 0;
      squares[i] *= d[i];
      if (squares[i] > PetscSqr(weakCoupling * B[i * (n + 1)])) matter = PETSC_TRUE;
    }
    for (PetscInt i = 0; i < n; i++) d[i] = sqrt(PetscSqr(B[i * (n + 1)]) + squares[i]);
  }
  return matter;
}

/* Eigenvectors hang on rounding, so all ranks take the basis of the first. */
static PetscErrorCode ChangeBasis(SGLayout layout, PetscInt p, PetscInt n, double B[], double W[], SGPointwise *method)
{
  SGFibreOperator *change = method->direction[p].change;
  double *T = B + (size_t)n * n;
  PetscBool changed = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) T[i * (n + 1)] = 1;
  if (!layout->rank && W) PetscCall(Orthonormalise((PetscBLASInt)n, W, B, T));
  if (!layout->rank) PetscCall(RotateLevels(&layout->partition->extent[p], n, B, T));
  PetscCallMPI(MPI_Bcast(B, (int)(2 * n * n), MPI_DOUBLE, 0, layout->comm));
  for (PetscInt i = 0; i < n; i++) T[i * (n + 1)] -= 1;
  for (PetscInt e = 0; e < n * n; e++) changed = T[e] != 0 ? PETSC_TRUE : changed;
  for (int back = 0; back < 2 && changed; back++) {
    PetscCall(SGLayoutGetFibres(layout, (SGDirections){1, {p}}, PETSC_TRUE, &change[back].fibres));
    PetscCall(SGSparseFromDense(n, n, T, (PetscBool)back, &change[back].common));
    method->changed = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGPointwiseSetUpDirection(SGSpace space, PetscInt p, double B[], double W[], PetscScalar diagonal[],
                                         PetscScalar skew[], SGPointwise *method)
{
  const SGLayout layout = space->increments;
  const PetscInt n = SGSpaceFunctions(space, p);
  SGPoleMatrices *own = &method->direction[p];
  double *work = B + (size_t)n * n;
  PetscBool coupled = PETSC_FALSE;

  PetscFunctionBegin;
  own->weighted = (PetscBool)(W != NULL);
  PetscCall(ChangeBasis(layout, p, n, B, W, method));
  for (int upper = 0; upper < 2; upper++) {
    if (TakeTriangle(&layout->partition->extent[p], n, B, upper, work)) coupled = method->coupled = PETSC_TRUE;
    PetscCall(SGSparseFromDense(n, n, work, PETSC_FALSE, &own->coupling[0][upper]));
    PetscCall(SGSparseFromDense(n, n, work, PETSC_TRUE, &own->coupling[1][!upper]));
  }
  if (coupled) PetscCall(SGLayoutGetFibres(layout, (SGDirections){1, {p}}, PETSC_TRUE, &own->poles));
  for (PetscInt i = 0; i < n; i++) diagonal[i] = B[i * (n + 1)];
  if (MeasureSkew(n, B, work, skew)) method->convective = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
