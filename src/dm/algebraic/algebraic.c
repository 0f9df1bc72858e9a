/* Sets up a DMSG that has algebraic directions. All of its axes become chains. */
#include "dm/sgimpl.h"
#include "space/coverage.h"
#include "space/rule.h"
#include "sys/memory.h"

static PetscErrorCode CheckEntries(MPI_Comm comm, Mat A, PetscBool needsDiagonal)
{
  PetscInt bad = -1;
  SGSparse sparse;

  PetscFunctionBegin;
  PetscCall(SGMatGetSparse(A, &sparse));
  for (PetscInt i = sparse.rows - 1; i >= 0; i--) {
    PetscScalar diagonal = 0;

    for (PetscInt k = sparse.start[i]; k < sparse.start[i + 1]; k++) {
      if (sparse.column[k] == i) diagonal = sparse.value[k];
      if (!isfinite(sparse.value[k])) bad = i;
    }
    if (needsDiagonal && diagonal == 0) bad = i;
  }
  SGCheckAll(bad < 0, comm, PETSC_ERR_ARG_WRONG,
             "Row %" PetscInt_FMT " of an axis's matrix has an entry that is not finite%s; correct the matrix", bad,
             needsDiagonal ? ", or no diagonal entry, which multigrid needs" : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sequential matrix that differed between ranks would derail the products that they share. */
static PetscErrorCode Replicate(MPI_Comm comm, Mat A, PetscBool needsDiagonal, Mat *whole)
{
  SGSparse sparse;

  PetscFunctionBegin;
  PetscCall(SGMatReplicate(A, whole));
  PetscCall(CheckEntries(comm, *whole, needsDiagonal));
  PetscCall(SGMatGetSparse(*whole, &sparse));
  double checksum = (double)sparse.rows;
  for (PetscInt k = 0; k < sparse.start[sparse.rows]; k++)
    checksum += sparse.value[k] * (double)(1 + (k + sparse.column[k] % 7) % 5);
  double extremes[] = {checksum, -checksum};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, comm));
  PetscCheck(extremes[0] == -extremes[1], comm, PETSC_ERR_ARG_WRONG,
             "A sequential matrix of an axis differs between the ranks; pass the same one on each, or a parallel one");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildChain(MPI_Comm comm, const SGHierarchySettings *settings, const SGAxisSource *source,
                                 SGAxisSource *whole, SGChain *chain)
{
  SGHierarchy *hierarchy;

  PetscFunctionBegin;
  PetscCall(Replicate(comm, source->stiffness, (PetscBool)!source->hasProlongations, &whole->stiffness));
  if (source->mass) PetscCall(Replicate(comm, source->mass, PETSC_FALSE, &whole->mass));
  for (PetscInt k = 0; k < source->count; k++)
    PetscCall(Replicate(comm, source->prolongation[k], PETSC_FALSE, &whole->prolongation[k]));
  if (source->hasProlongations)
    PetscCall(
        SGHierarchyCreateFromProlongations(comm, whole->stiffness, source->count, whole->prolongation, &hierarchy));
  else PetscCall(SGHierarchyCreateReplicated(comm, whole->stiffness, settings, &hierarchy));
  PetscCall(
      SGChainCreate(hierarchy, whole->mass, source->hasProlongations ? 0 : (PetscReal)settings->coarseSize, chain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateChain(DM dm, PetscInt p, SGChain *chain)
{
  const DM_SG *sg = dm->data;
  const SGAxisSource *source = &sg->algebraic.source[p];
  SGAxisSource whole = {0};

  PetscFunctionBegin;
  if (!source->stiffness) {
    PetscCall(SGCheckMemory(PetscObjectComm((PetscObject)dm), 300 * ldexp(1, (int)sg->level), "An interval axis",
                            "lower the level"));
    PetscCall(SGChainCreateOnInterval(&sg->axis[p].interval, sg->level, chain));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const PetscErrorCode code =
      BuildChain(PetscObjectComm((PetscObject)dm), &sg->algebraic.settings, source, &whole, chain);
  PetscCall(MatDestroy(&whole.stiffness));
  PetscCall(MatDestroy(&whole.mass));
  for (PetscInt k = 0; k < source->count; k++) PetscCall(MatDestroy(&whole.prolongation[k]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameAxis(const DM_SG *sg, PetscInt p, PetscInt q)
{
  const SGAxisSource *a = &sg->algebraic.source[p], *b = &sg->algebraic.source[q];

  if (a->stiffness != b->stiffness || a->mass != b->mass || a->hasProlongations != b->hasProlongations)
    return PETSC_FALSE;
  if (!a->stiffness) return SGAxisEqual(&sg->axis[p], &sg->axis[q]);
  return memcmp(a->prolongation, b->prolongation, sizeof a->prolongation) ? PETSC_FALSE : PETSC_TRUE;
}

PetscInt DMSGFirstEqualAxis(DM dm, PetscInt direction)
{
  PetscInt first = 0;

  while (!SameAxis(dm->data, first, direction)) first++;
  return first;
}

static PetscErrorCode CreateSpace(DM dm, SGChain chain[])
{
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  DM_SG *sg = dm->data;
  SGLevelSet set = sg->list;
  PetscBool coarsened[SG_MAX_DIM];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < dm->dim; p++) {
    chain[p] = chain[DMSGFirstEqualAxis(dm, p)];
    if (chain[p]) chain[p]->references++;
    else PetscCall(CreateChain(dm, p, &chain[p]));
    coarsened[p] = (PetscBool)(sg->algebraic.source[p].stiffness && !sg->algebraic.source[p].hasProlongations);
  }
  if (sg->setType == DMSG_LEVELSET_REGULAR && !sg->algebraic.givenCoarseSize)
    PetscCall(SGChooseBaseSize(comm, dm->dim, chain, coarsened, sg->weight));
  if (sg->setType == DMSG_LEVELSET_LIST) set->references++;
  else
    PetscCall(SGLevelSetCreateFromChains(comm, dm->dim, chain, sg->weight,
                                         (PetscBool)(sg->setType == DMSG_LEVELSET_FULL), &set));
  const PetscErrorCode code = SGSpaceCreateOnChains(comm, set, sg->axis, chain, &sg->space);
  PetscCall(SGLevelSetDestroy(&set));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMSGSetUpAlgebraic(DM dm)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  const DM_SG *sg = dm->data;
  SGChain chain[SG_MAX_DIM] = {NULL};

  PetscFunctionBegin;
  PetscCheck(sg->basis == DMSG_BASIS_GENSYS, comm, PETSC_ERR_SUP,
             "An algebraic axis has no %s basis; use -dm_sg_basis gensys", DMSGBases[sg->basis]);
  PetscCheck(sg->setType != DMSG_LEVELSET_ENERGY, comm, PETSC_ERR_SUP,
             "An algebraic axis has no energy set; use a regular, a full or a listed one");
  PetscCheck(
      !sg->map, comm, PETSC_ERR_SUP,
      "An algebraic axis has no coordinates to map; drop DMSGSetMap(), and assemble its matrices on the mapped domain");
  for (PetscInt p = dm->dim; p < SG_MAX_DIM; p++)
    PetscCheck(!sg->algebraic.source[p].stiffness, comm, PETSC_ERR_ARG_INCOMP,
               "Direction %" PetscInt_FMT " has a matrix, but the dimension is now %" PetscInt_FMT "; raise it", p,
               dm->dim);
  const PetscErrorCode code = CreateSpace(dm, chain);
  for (PetscInt p = 0; p < dm->dim; p++) PetscCall(SGChainDestroy(&chain[p]));
  PetscCall(code);
  PetscFunctionReturn(PETSC_SUCCESS);
}
