/* Loads of products and of interpolants, on a box. */
#include "dm/integrand.h"
#include "form/cells.h"
#include "space/helmholtz.h"
#include "space/table.h"
#include "simd/stream.h"
#include <petscdt.h>

/* Gauss points per cell, the coarsest level whose cells are used, and cells per call of the user's function. */
enum { GAUSS_POINTS = 5, QUADRATURE_LEVEL = 6, CELLS = 1 << QUADRATURE_LEVEL };

typedef struct {
  DMSGFactorFunction *f;
  void *ctx;
  PetscInt term, direction;
  PetscReal point[GAUSS_POINTS], weight[GAUSS_POINTS];
} Integrand;

/* The loads of the hats at nodes 0 to 2^level, those at the ends being half hats. */
static PetscErrorCode IntegrateHats(const Integrand *g, const SGInterval *interval, PetscInt level, PetscScalar load[])
{
  const double h = SGMeshWidth(interval, level);
  PetscReal x[CELLS * GAUSS_POINTS];
  PetscScalar f[CELLS * GAUSS_POINTS];

  PetscFunctionBegin;
  PetscCall(PetscArrayzero(load, ((size_t)1 << level) + 1));
  for (PetscInt first = 0; first < (PetscInt)1 << level; first += CELLS) {
    for (PetscInt k = 0, cell = first; cell < first + CELLS; cell++)
      for (PetscInt q = 0; q < GAUSS_POINTS; q++) x[k++] = interval->lower + h * ((double)cell + g->point[q]);
    PetscCall(SGCallFactor(g->f, g->ctx, g->term, g->direction, CELLS * GAUSS_POINTS, x, f));
    for (PetscInt k = 0; k < CELLS * GAUSS_POINTS; k++) {
      const PetscInt cell = first + k / GAUSS_POINTS, q = k % GAUSS_POINTS;

      load[cell] += h * g->weight[q] * f[k] * (1 - g->point[q]);
      load[cell + 1] += h * g->weight[q] * f[k] * g->point[q];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the loads of a level's nodes to those of its basis functions. Each lives on the five nodes about its centre,
   which wrap round as they must on a periodic axis, and away from the ends all have the same values there. */
static void CombineHats(const SGInterval *interval, SGBasis basis, PetscInt level, const PetscScalar load[],
                        PetscScalar combined[])
{
  const PetscInt cells = (PetscInt)1 << level, width = PetscMin(5, cells);
  double value[5] = {0};

  for (PetscInt i = 0; i < SGBasisCount(interval, basis, level); i++) {
    const PetscInt centre = basis == SG_GENSYS ? i + SGFirstNode(interval) : SGIncrementNode(interval, level, i);
    const int nearEnd = centre <= 5 || centre >= cells - 5;

    combined[i] = nearEnd ? SGBasisValue(interval, basis, level, i, cells) * load[cells] : 0;
    for (PetscInt j = 0; j < width; j++) {
      const PetscInt node = (centre - 2 + j) & (cells - 1);

      if (nearEnd) value[j] = SGBasisValue(interval, basis, level, i, node);
      combined[i] += value[j] * load[node];
    }
  }
}

static void Restrict(PetscInt cells, PetscScalar load[])
{
  load[0] += load[1] / 2;
  for (PetscInt k = 1; k < cells / 2; k++) load[k] = load[2 * k] + (load[2 * k - 1] + load[2 * k + 1]) / 2;
  load[cells / 2] = load[cells] + load[cells - 1] / 2;
}

static PetscErrorCode TabulateFactor(const Integrand *g, const SGDiscretisation *on, SGTable *table)
{
  const PetscInt p = g->direction, top = on->space->set->top[p], finest = PetscMax(top, QUADRATURE_LEVEL);
  const SGInterval *interval = &on->space->axis[p].interval;
  PetscScalar *load;

  PetscFunctionBegin;
  PetscCall(SGLayoutBorrow(on->layout, ((size_t)1 << finest) + 1, &load));
  const PetscErrorCode code = IntegrateHats(g, interval, finest, load);
  for (PetscInt l = finest, cells = (PetscInt)1 << l; !code && l >= 1; l--, cells /= 2) {
    if (l <= top) CombineHats(interval, on->basis, l, load, table->level[p][l]);
    if (l > 1) Restrict(cells, load);
  }
  PetscCall(SGLayoutGiveBack(on->layout, &load));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddProducts(Integrand *g, const SGDiscretisation *on, PetscInt terms, SGTable *table,
                                  PetscScalar product[], PetscScalar b[])
{
  PetscFunctionBegin;
  for (g->term = 0; g->term < terms; g->term++) {
    for (g->direction = 0; g->direction < on->space->dim; g->direction++) PetscCall(TabulateFactor(g, on, table));
    PetscCall(SGTableExpand(on->layout, table, SG_PRODUCT, 1, product));
    SGCombineInto(on->layout->localSize, 1, product, 1, b);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckUnmapped(DM dm)
{
  PetscFunctionBegin;
  PetscCheck(!SGIsMapped(dm), PetscObjectComm((PetscObject)dm), PETSC_ERR_SUP,
             "This load is for a box, and the DMSG has a map; use DMSGAddLoad()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeProductLoad(DM dm, PetscInt terms, DMSGFactorFunction *f, void *ctx, Vec b)
{
  Integrand integrand = {.f = f, .ctx = ctx};
  SGDiscretisation on;
  SGTable table;
  PetscScalar *product, *local;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(CheckUnmapped(dm));
  SGCheckPointer(f);
  SGCheckVector(on.layout, b);
  PetscCheck(terms >= 0, on.space->comm, PETSC_ERR_ARG_OUTOFRANGE, "The number of terms is negative; pass 0 or more");
  SGCheckSame(terms);
  SGEndChecks();
  PetscCall(PetscDTGaussQuadrature(GAUSS_POINTS, 0, 1, integrand.point, integrand.weight));
  PetscCall(SGTableCreate(on.layout, &table));
  PetscCall(VecZeroEntries(b));
  PetscCall(VecGetArray(b, &local));
  PetscCall(SGLayoutBorrow(on.layout, on.layout->localSize, &product));
  const PetscErrorCode code = AddProducts(&integrand, &on, terms, &table, product, local);
  PetscCall(SGLayoutGiveBack(on.layout, &product));
  PetscCall(VecRestoreArray(b, &local));
  PetscCall(SGTableDestroy(&table));
  SGCallAll(on.space->comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGComputeInterpolatedLoad(DM dm, DMSGFunction *f, void *ctx, Vec b)
{
  const SGHelmholtz mass = {.lambda = 1};
  SGDiscretisation on;
  PetscScalar *local;

  PetscFunctionBegin;
  SGBeginChecks(dm, b);
  PetscCall(DMSGGetDiscretisation(dm, &on));
  PetscCall(CheckUnmapped(dm));
  SGCheckVector(on.layout, b);
  SGEndChecks();
  PetscCall(DMSGInterpolate(dm, f, ctx, b));
  PetscCall(VecGetArray(b, &local));
  PetscCall(SGHelmholtzApply(on.space, on.basis, &mass, local, local));
  PetscCall(VecRestoreArray(b, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}
