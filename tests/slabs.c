/* The slab kernel equals the kernel that works across poles, whatever the shape of the arrays that hold the poles. */
// ranks: 1
#include "support/test.h"
#include "axis/hat/helmholtz.h"
#include "sweep/sweep.h"

enum { TOP = 15 };

static PetscErrorCode Sweep(SGLayout layout, const SGSweep *sweep, PetscScalar values[])
{
  SGArray array[2];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < 2 * layout->localSize; i++) values[i] = SeededUniform(layout->rank, i) - 0.5;
  for (PetscInt f = 0; f < 2; f++) PetscCall(SGArrayOpen(layout, values + f * layout->localSize, &array[f]));
  PetscCall(SGSweepPoles(layout, 1, sweep, array));
  for (PetscInt f = 0; f < 2; f++) PetscCall(SGArrayClose(layout, &array[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two arrays, from entry "first" on. */
static PetscErrorCode Compare(SGLayout layout, SGSweep sweep, PetscInt first)
{
  PetscScalar *bySlabs, *byLanes;
  PetscReal largest = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * layout->localSize, &bySlabs, 2 * layout->localSize, &byLanes));
  PetscCall(Sweep(layout, &sweep, bySlabs));
  sweep.slabs = NULL;
  PetscCall(Sweep(layout, &sweep, byLanes));
  for (PetscInt i = 0; i < 2 * layout->localSize; i++) largest = fmax(largest, fabs(byLanes[i]));
  for (PetscInt i = first; i < 2 * layout->localSize; i++)
    Expect(fabs(bySlabs[i] - byLanes[i]) <= 1e-12 * fabs(byLanes[i]) + 1e-15 * largest,
           "Entry %" PetscInt_FMT " is %g, not %g", i, (double)bySlabs[i], (double)byLanes[i]);
  PetscCall(PetscFree2(bySlabs, byLanes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "inner" poles of direction 1 side by side, "outer" times over. */
static PetscErrorCode CheckShape(PetscInt top, PetscInt inner, PetscInt outer, SGStepKind kind)
{
  const SGInterval interval = {.length = 1.5};
  SGExtent extent[3] = {{1, {0, inner}}, {top, {0}}, {1, {0, outer}}};
  PetscInt levels[TOP][3];
  SGHelmholtzStep step;
  SGLevelSet set;
  SGLayout layout;

  PetscFunctionBegin;
  for (PetscInt l = 1; l <= top; l++) {
    extent[1].size[l] = 1 << (l - 1);
    levels[l - 1][0] = levels[l - 1][2] = 1;
    levels[l - 1][1] = l;
  }
  PetscCall(SGLevelSetCreate(PETSC_COMM_WORLD, 3, top, (PetscInt *)levels, &set));
  PetscCall(SGLayoutCreate(PETSC_COMM_WORLD, set, extent, &layout));
  SGHelmholtzStepInitialize(&interval, top, 0.3, (double[]){0, 0}, &step);
  step.kind = kind;
  step.ratio = kind == SG_STEP_FIRST ? 0.4 : 0;
  PetscCall(Compare(layout,
                    (SGSweep){SGHelmholtzKernel, &step, .arrays = 2, .scratch = 2, .slabs = SGHelmholtzSlabKernel},
                    kind == SG_STEP_LAST ? layout->localSize : 0));
  PetscCall(SGLayoutDestroy(&layout));
  PetscCall(SGLevelSetDestroy(&set));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  const PetscInt inner[] = {1, 2, 4, 8, 24, 256, 1160}, outer[] = {1, 3, 8, 277};

  PetscFunctionBegin;
  for (PetscInt top = 2; top <= TOP; top += top < 6 ? 1 : 3) {
    for (int i = 0; i < 7; i++) {
      for (int o = 0; o < 4 && (PetscInt64)inner[i] * outer[o] << top < 700000; o++) {
        PetscCall(CheckShape(top, inner[i], outer[o], o % 2 ? SG_STEP_LAST : SG_STEP_MIDDLE));
        if (inner[i] == 1) PetscCall(CheckShape(top, 1, outer[o], SG_STEP_FIRST));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
