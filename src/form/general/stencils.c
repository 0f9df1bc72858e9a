/* The stencils of all grids as one block-diagonal matrix. A row is a tensor product of short rows. */
#include "multilevel/aij.h"
#include "form/general/grids.h"
#include "form/general/subgrids.h"
#include "sys/check.h"
#include "sys/memory.h"

typedef struct {
  PetscInt *start, *column;
  PetscScalar *value;
  size_t *source; /* for each entry of one row, its place among the integrals */
} Rows;

static const SGLine *LineOf(const SGGrids *grids, const SGShape *shape, PetscInt k)
{
  return SGGridsLine(grids, shape->direction[k], shape->level[k]);
}

static PetscInt Width(const SGLine *line, PetscInt row)
{
  return line->firstPair[row + 1] - line->firstPair[row];
}

/* Leaves the length of row i in length[i], and adds it to the total. */
static PetscErrorCode MeasureRows(const SGGrids *grids, PetscInt length[], PetscInt *longest, double *total)
{
  const SGLayout gensys = grids->gensys;
  PetscInt index[SG_MAX_SHAPE];
  const SGLine *line[SG_MAX_DIM];
  SGShape shape;

  PetscFunctionBegin;

  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    if (grids->coefficient[piece->block] == 0) continue;
    PetscCall(SGGridsGetLines(grids, piece->block, line));
    SGGetShape(gensys->partition, piece->block, &shape);
    SGShapeUnravel(&shape, piece->first, index);
    for (PetscInt i = 0; i < piece->size; i++, SGShapeAdvance(&shape, index)) {
      PetscInt product = 1;

      for (PetscInt k = 0; k < shape.count; k++) product *= Width(line[shape.direction[k]], index[k]);
      *total += (double)(length[piece->offset + i] = product);
      *longest = PetscMax(*longest, product);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the row's columns within its grid, in rising order, and their sources. */
static void ExpandRow(const SGGrids *grids, const SGGridIntegrals *integrals, const PetscInt index[], PetscInt column[],
                      size_t source[])
{
  const SGShape *shape = &integrals->shape;
  size_t outputStride = 1;

  column[0] = 0;
  source[0] = 0;
  for (PetscInt k = 0, length = 1, stride = 1; k < shape->count; k++) {
    const SGLine *line = LineOf(grids, shape, k);
    const PetscInt n = shape->size[k], width = Width(line, index[k]);

    for (PetscInt j = width - 1; j >= 0; j--) {
      const PetscInt shift = line->column[line->firstPair[index[k]] + j] * stride;
      const size_t offset = (line->firstPair[index[k]] + j) * outputStride;

      for (PetscInt i = 0; i < length; i++) {
        column[j * length + i] = column[i] + shift;
        source[j * length + i] = source[i] + offset;
      }
    }
    length *= width;
    stride *= n;
    outputStride *= integrals->outputs[k];
  }
}

static PetscInt GlobalIndex(SGLayout gensys, const SGPiece *piece, PetscInt position)
{
  PetscInt rank = gensys->rank, offset = piece->offset + (position - piece->first);

  if (position < piece->first || position >= piece->first + piece->size)
    (void)SGPartitionLocate(gensys->partition, piece->block, position, &rank, &offset);
  return gensys->partition->group[0].cut[rank] + offset;
}

static PetscErrorCode FillRows(const SGGrids *grids, const Rows *rows)
{
  const SGLayout gensys = grids->gensys;
  PetscInt index[SG_MAX_SHAPE];
  SGGridIntegrals integrals;

  PetscFunctionBegin;
  for (const SGPiece *piece = gensys->piece; piece < gensys->piece + gensys->pieces; piece++) {
    const PetscReal coefficient = grids->coefficient[piece->block];

    if (coefficient == 0) continue;
    PetscCall(SGGridsIntegrate(grids, piece, &integrals));
    SGShapeUnravel(&integrals.shape, piece->first, index);
    for (PetscInt row = piece->offset; row < piece->offset + piece->size; row++) {
      ExpandRow(grids, &integrals, index, rows->column + rows->start[row], rows->source);
      for (PetscInt e = rows->start[row]; e < rows->start[row + 1]; e++) {
        rows->column[e] = GlobalIndex(gensys, piece, rows->column[e]);
        rows->value[e] = coefficient * integrals.value[rows->source[e - rows->start[row]] - integrals.skipped];
      }
      SGShapeAdvance(&integrals.shape, index);
    }
    PetscCall(PetscFree(integrals.value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. */
static PetscErrorCode AllocateRows(const SGGrids *grids, Rows *rows)
{
  const char remedy[] = "lower the level, use more ranks, or state the coefficient as a sum of products";
  const SGLayout gensys = grids->gensys;
  const double copies = gensys->partition->ranks > 1 ? 2 : 1;
  PetscInt longest = 1;
  double entries = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(gensys->localSize + 1, &rows->start));
  SGCallAll(gensys->comm, MeasureRows(grids, rows->start + 1, &longest, &entries));
  SGCheckAll(entries < (double)PETSC_MAX_INT, gensys->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The stencils of a general coefficient have %.3g entries on one rank, too many for PetscInt; %s", entries,
             remedy);
  PetscCall(SGCheckMemory(gensys->comm, copies * entries * (sizeof(PetscInt) + sizeof(PetscScalar)),
                          "A term with a general coefficient", remedy));
  for (PetscInt i = 0; i < gensys->localSize; i++) rows->start[i + 1] += rows->start[i];
  SGCallAll(gensys->comm, PetscMalloc1((size_t)entries + 1, &rows->column));
  SGCallAll(gensys->comm, PetscMalloc1((size_t)entries + 1, &rows->value));
  PetscCall(PetscMalloc1(longest, &rows->source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGSubgridStencils(SGSpace space, SGIntegrand *integrand, Mat *stencils)
{
  SGGrids grids;
  Rows rows = {0};

  PetscFunctionBegin;
  PetscCall(SGGridsOpen(space, integrand, SG_INTEGRATE_PAIRS, SG_GENSYS, &grids));
  PetscErrorCode code = AllocateRows(&grids, &rows);
  if (!code) code = SGShareErrorCode(space->comm, FillRows(&grids, &rows));
  PetscCall(SGGridsClose(&grids));
  PetscCall(PetscFree(rows.source));
  if (code) {
    PetscCall(PetscFree(rows.start));
    PetscCall(PetscFree(rows.column));
    PetscCall(PetscFree(rows.value));
  }
  PetscCall(code);
  const PetscInt n = space->gensys->localSize;
  PetscCall(SGMatFromRows(space->comm, n, n, rows.start, rows.column, rows.value, stencils));
  PetscFunctionReturn(PETSC_SUCCESS);
}
