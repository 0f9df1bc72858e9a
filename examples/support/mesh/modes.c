#include "modes.h"
#include "square.h"

typedef struct {
  PetscInt m;
  PetscReal low[3], width;
} Mode;

static PetscErrorCode EvaluateMode(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar a[], void *ctx)
{
  const Mode *mode = ctx;
  PetscInt sum = 0;

  while ((sum + 1) * (sum + 2) / 2 <= mode->m) sum++;
  const PetscInt first = mode->m - sum * (sum + 1) / 2, waves[] = {first, sum - first};
  for (PetscInt k = 0; k < n; k++) {
    a[k] = ModeAmplitude(mode->m);
    for (int c = 0; c < 2; c++)
      a[k] *= PetscCosReal(2 * PETSC_PI * (PetscReal)waves[c] * (x[k * dim + c] - mode->low[c]) / mode->width);
  }
  return 0;
}

PetscErrorCode RandomDiffusionCreate(const Domain *domain, PetscInt cells, PetscInt modes, RandomDiffusion *problem)
{
  Mode mode;

  PetscFunctionBeginUser;
  PetscCheck(modes >= 1 && modes <= MOST_MODES, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
             "There cannot be %" PetscInt_FMT " modes; use 1 to %d", modes, MOST_MODES);
  *problem = (RandomDiffusion){.modes = modes, .stiffness = {domain->stiffness}};
  PetscCall(PetscObjectReference((PetscObject)domain->stiffness));
  mode.width = MeshMeasure(&domain->mesh, domain->place, mode.low);
  for (mode.m = 1; mode.m <= modes; mode.m++)
    PetscCall(cells ? SquareAssemble(cells, EvaluateMode, &mode, &problem->stiffness[mode.m])
                    : DomainAssemble(domain, EvaluateMode, &mode, &problem->stiffness[mode.m], NULL));
  PetscCall(MatCreateVecs(domain->mass, NULL, &problem->load));
  PetscCall(MatGetRowSum(domain->mass, problem->load));
  PetscFunctionReturn(0);
}

PetscErrorCode RandomDiffusionDestroy(RandomDiffusion *problem)
{
  PetscFunctionBeginUser;
  for (PetscInt m = 0; m <= problem->modes; m++) PetscCall(MatDestroy(&problem->stiffness[m]));
  PetscCall(VecDestroy(&problem->load));
  PetscFunctionReturn(0);
}
