/* Products, loads and statistics of seeded functions of two parameters, against Gauss quadrature over their samples. */
#include "cases.h"
#include <petscdt.h>

enum { CELLS = 8, NODES = (CELLS - 1) * (CELLS - 1), TERMS = 3, POINTS = 16 };

/* Direction 1 is uniform, and direction 2 normal. */
typedef struct {
  PetscReal x[2][POINTS], weight[2][POINTS];
} Rule2;

static PetscErrorCode CreateRule(Rule2 *rule)
{
  PetscFunctionBeginUser;
  PetscCall(PetscDTGaussQuadrature(POINTS, -1, 1, rule->x[0], rule->weight[0]));
  for (int q = 0; q < POINTS; q++) rule->weight[0][q] /= 2;
  /* Newton's method with deflation, from above, finds the roots of Hermite's polynomial one after another. */
  for (int q = 0; q < POINTS; q++) {
    PetscReal x = 10, value = 1, previous = 0;

    for (int step = 0; step < 200; step++) {
      PetscReal known = 0;

      value = 1, previous = 0;
      for (int k = 0; k < POINTS; k++) {
        const PetscReal next = (x * value - sqrt(k) * previous) / sqrt(k + 1);

        previous = value;
        value = next;
      }
      for (int r = 0; r < q; r++) known += 1 / (x - rule->x[1][r]);
      const PetscReal change = value / (sqrt(POINTS) * previous - value * known);
      x -= change;
      if (fabs(change) < 1e-15) break;
    }
    rule->x[1][q] = x;
    rule->weight[1][q] = 1 / (POINTS * previous * previous);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Factor(PetscInt term, PetscInt direction, PetscReal y)
{
  if (term == 0) return direction == 1 ? 2 : 1;
  if (term == 1) return direction == 1 ? y : 1;
  return exp(0.3 * y * (PetscReal)direction);
}

static PetscErrorCode Factors(PetscInt term, PetscInt direction, PetscInt n, const PetscReal y[], PetscScalar f[],
                              PETSC_UNUSED void *ctx)
{
  for (PetscInt k = 0; k < n; k++) f[k] = Factor(term, direction, y[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Seed(PetscInt64 seed, Vec x)
{
  PetscInt first, end;
  PetscScalar *entry;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArray(x, &entry));
  for (PetscInt i = first; i < end; i++) entry[i - first] = SeededUniform(seed, i) - 0.3;
  PetscCall(VecRestoreArray(x, &entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not symmetric, and not of the mesh's pattern. */
static PetscErrorCode CreateSeededMatrix(MPI_Comm comm, PetscInt64 seed, Mat *K)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, NODES, NODES, 3, NULL, 3, NULL, K));
  PetscCall(MatGetOwnershipRange(*K, &first, &end));
  for (PetscInt k = 3 * first; k < 3 * end; k++)
    PetscCall(
        MatSetValue(*K, k / 3, (PetscInt)(NODES * SeededUniform(seed, k)), SeededUniform(seed + 1, k), ADD_VALUES));
  PetscCall(MatAssemblyBegin(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal form, load;
  PetscReal moment[2], conditional[2][POINTS]; /* of u at the middle node */
} Integrals;

static PetscErrorCode Integrate(DM dm, Vec u, Vec v, const Mat K[], const Vec loads[], const Rule2 *rule,
                                Integrals *sum)
{
  Vec field[2], image;
  PetscScalar value;

  PetscFunctionBeginUser;
  *sum = (Integrals){0};
  PetscCall(MatCreateVecs(K[0], &field[0], &field[1]));
  PetscCall(VecDuplicate(field[0], &image));
  for (int q = 0; q < POINTS * POINTS; q++) {
    const int at[] = {q % POINTS, q / POINTS};
    const PetscReal y[] = {NAN, rule->x[0][at[0]], rule->x[1][at[1]]};
    const PetscReal weight = rule->weight[0][at[0]] * rule->weight[1][at[1]];

    for (int k = 0; k < 2; k++) PetscCall(DMSGEvaluateField(dm, k ? v : u, y, field[k]));
    for (int t = 0; t < TERMS; t++) {
      PetscCall(MatMult(K[t], field[0], image));
      PetscCall(VecDot(image, field[1], &value));
      sum->form += weight * Factor(t, 1, y[1]) * Factor(t, 2, y[2]) * value;
      PetscCall(VecDot(loads[t], field[1], &value));
      sum->load += weight * Factor(t, 1, y[1]) * Factor(t, 2, y[2]) * value;
    }
    PetscCall(VecGetValues(field[0], 1, (PetscInt[]){NODES / 2}, &value));
    for (int k = 0; k < 2; k++) {
      sum->moment[k] += weight * (k ? value * value : value);
      sum->conditional[k][at[k]] += rule->weight[!k][at[!k]] * value;
    }
  }
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&field[k]));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStatistics(DM dm, Vec u, const Rule2 *rule, const Integrals *sum)
{
  const PetscReal variance = sum->moment[1] - PetscSqr(sum->moment[0]);
  PetscReal first[3], total[3];
  PetscScalar value;
  Vec field[2], middle;

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, NODES, &middle));
  PetscCall(VecSetValue(middle, NODES / 2, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(middle));
  PetscCall(VecAssemblyEnd(middle));
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(middle, &field[k]));
  PetscCall(DMSGComputeMoments(dm, u, NULL, field[0], field[1]));
  PetscCall(DMSGComputeSobolIndices(dm, u, NULL, middle, first, total));
  for (int k = 0; k < 2; k++) {
    PetscReal alone = 0;

    PetscCall(VecDot(field[k], middle, &value));
    ExpectClose(value, k ? variance : sum->moment[0], 1e-10);
    for (int q = 0; q < POINTS; q++) alone += rule->weight[k][q] * PetscSqr(sum->conditional[k][q] - sum->moment[0]);
    ExpectClose(first[1 + k], alone / variance, 1e-9);
    ExpectClose(total[2 - k], 1 - alone / variance, 1e-9);
    PetscCall(VecDestroy(&field[k]));
  }
  PetscCall(VecDestroy(&middle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSpace(const Domain *square, PetscInt meshLevels, PetscInt growth, const Rule2 *rule)
{
  Mat A, K[TERMS], given[TERMS];
  Vec u, v, w, loads[TERMS];
  PetscScalar value;
  Integrals sum;
  DM dm;

  PetscFunctionBeginUser;
  PetscCall(
      CreateMeshTimes(square, CELLS, meshLevels, 2, (DMSGAxisType[]){DMSG_AXIS_UNIFORM, DMSG_AXIS_NORMAL}, 4, &dm));
  PetscCall(DMSGSetGrowth(dm, (PetscInt[]){0, growth, 1}));
  PetscCall(CreateZeroMatrix(dm, &A));
  for (int t = 0; t < TERMS; t++) {
    PetscCall(CreateSeededMatrix(PETSC_COMM_SELF, 2 * t, &K[t]));
    PetscCall(CreateSeededMatrix(t % 2 ? PETSC_COMM_WORLD : PETSC_COMM_SELF, 2 * t, &given[t]));
    PetscCall(MatCreateVecs(K[t], NULL, &loads[t]));
    PetscCall(Seed(10 + t, loads[t]));
  }
  /* The terms keep the matrices as they were, and a later call sees the change. */
  for (int pass = 0; pass < 2; pass++) {
    for (int t = 0; t < TERMS; t++) PetscCall(MatScale(given[t], pass ? 3 : 0.25));
    PetscCall(MatSGOperatorAddMeshTerm(A, DMSG_VALUE, DMSG_VALUE, TERMS, given, Factors, NULL));
  }
  PetscCall(MatCreateVecs(A, &u, &v));
  PetscCall(VecDuplicate(u, &w));
  PetscCall(Seed(20, u));
  PetscCall(Seed(21, v));
  PetscCall(Integrate(dm, u, v, K, loads, rule, &sum));
  for (int transpose = 0; transpose < 2; transpose++) {
    PetscCall(transpose ? MatMultTranspose(A, v, w) : MatMult(A, u, w));
    PetscCall(VecDot(w, transpose ? u : v, &value));
    ExpectClose(value, sum.form, 1e-9);
  }
  PetscCall(VecZeroEntries(w));
  PetscCall(DMSGAddMeshLoad(dm, DMSG_VALUE, TERMS, loads, Factors, NULL, w));
  PetscCall(VecDot(w, v, &value));
  ExpectClose(value, sum.load, 1e-9);
  PetscCall(CheckStatistics(dm, u, rule, &sum));
  for (int t = 0; t < TERMS; t++) {
    PetscCall(MatDestroy(&K[t]));
    PetscCall(MatDestroy(&given[t]));
    PetscCall(VecDestroy(&loads[t]));
  }
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&v));
  PetscCall(VecDestroy(&w));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TestAgainstQuadrature(void)
{
  Domain square;
  Rule2 rule;

  PetscFunctionBeginUser;
  PetscCall(CreateRule(&rule));
  PetscCall(DomainFromSquare(CELLS, &square));
  PetscCall(TestSpace(&square, 1, 1, &rule));
  PetscCall(TestSpace(&square, 3, 2, &rule));
  PetscCall(DomainDestroy(&square));
  PetscFunctionReturn(PETSC_SUCCESS);
}
