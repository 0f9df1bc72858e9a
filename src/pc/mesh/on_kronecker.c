/* An sgkronecker matrix as a sum on its mesh: all other factors of a term are multiplied out into the small matrix.
   Columns that are not connected go to different ranks. */
#include "mat/kronecker/kronecker.h"
#include "pc/mesh/impl.h"
#include "pc/mesh/schur.h"
#include "sys/check.h"
#include <petsc/private/matimpl.h>
#include <petsc/private/pcimpl.h>

/* Up to this many columns, a factorisation for each takes about as long as those of ADI, and solves are cheaper. An
   estimate from their counts, like the most entries of the small matrices, which is about a gigabyte. */
enum { FEW_COLUMNS = 16, MOST_ENTRIES = 50000000 };

static PetscErrorCode GetFactor(const SGKronecker *k, PetscInt t, PetscInt p, Mat *factor)
{
  PetscFunctionBegin;
  if ((*factor = k->factor[t * k->dim + p])) PetscCall(PetscObjectReference((PetscObject)*factor));
  else PetscCall(SGMatCreateIdentity(k->rows[p], factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountSmallEntries(const SGKronecker *k, PetscInt mesh, double *entries)
{
  SGSparse B;

  PetscFunctionBegin;
  *entries = 0;
  for (PetscInt t = 0; t < k->terms; t++) {
    double own = 1;

    for (PetscInt p = 0; p < k->dim; p++) {
      if (k->factor[t * k->dim + p]) PetscCall(SGMatGetSparse(k->factor[t * k->dim + p], &B));
      if (p != mesh) own *= (double)(k->factor[t * k->dim + p] ? B.start[B.rows] : k->rows[p]);
    }
    *entries += own;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSum(const SGKronecker *k, PetscInt mesh, SGMeshSum *sum)
{
  Mat small, factor, product;

  PetscFunctionBegin;
  *sum = (SGMeshSum){0};
  for (PetscInt t = 0; t < k->terms; t++) {
    PetscCall(SGMatCreateIdentity(1, &small));
    PetscCall(MatScale(small, k->coefficient[t]));
    for (PetscInt p = 0; p < k->dim; p++) {
      if (p == mesh) continue;
      PetscCall(GetFactor(k, t, p, &factor));
      PetscCall(MatSeqAIJKron(small, factor, MAT_INITIAL_MATRIX, &product));
      PetscCall(MatDestroy(&factor));
      PetscCall(MatDestroy(&small));
      small = product;
    }
    PetscCall(GetFactor(k, t, mesh, &factor));
    PetscCall(SGMeshSumAppend(sum, factor, small));
    PetscCall(MatDestroy(&factor));
    PetscCall(MatDestroy(&small));
  }
  PetscCall(SGMeshSumSimplify(sum));
  for (PetscInt t = 0; t < sum->terms; t++) { /* the user may change a factor and reuse the PC */
    PetscCall(MatDuplicate(sum->factor[t][SG_MESH_SIDE], MAT_COPY_VALUES, &factor));
    PetscCall(MatDestroy(&sum->factor[t][SG_MESH_SIDE]));
    sum->factor[t][SG_MESH_SIDE] = factor;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank takes a run of whole components, with about as many columns as the others. */
static PetscErrorCode ChooseColumns(MPI_Comm comm, const SGMeshSum *sum, PetscInt columns, IS *own)
{
  PetscInt *first, *owner, count = 0;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc2(columns, &first, columns, &owner));
  PetscCall(SGMeshSumFindComponents(sum, first));
  for (PetscInt i = 0; i < columns; i++) owner[first[i]]++;
  for (PetscInt64 i = 0, before = 0; i < columns; i++) {
    const PetscInt size = owner[i];

    owner[i] = first[i] == i ? (PetscInt)(before * ranks / columns) : owner[first[i]];
    before += size;
  }
  for (PetscInt i = 0; i < columns; i++)
    if (owner[i] == rank) first[count++] = i;
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, first, PETSC_COPY_VALUES, own));
  PetscCall(PetscFree2(first, owner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "inner" unknowns follow each other in a vector before the mesh's index changes. */
static PetscErrorCode CreateScatter(SGMeshPC mesh, Mat A, IS own, PetscInt nodes, PetscInt inner)
{
  const PetscInt *column;
  PetscInt count, *index;
  IS from;
  Vec like;

  PetscFunctionBegin;
  PetscCall(ISGetLocalSize(own, &count));
  PetscCall(ISGetIndices(own, &column));
  PetscCall(PetscMalloc1(count * nodes, &index));
  for (PetscInt c = 0; c < count; c++)
    for (PetscInt i = 0; i < nodes; i++)
      index[c * nodes + i] = (column[c] / inner * nodes + i) * inner + column[c] % inner;
  PetscCall(ISRestoreIndices(own, &column));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count * nodes, index, PETSC_OWN_POINTER, &from));
  for (int k = 0; k < 2; k++) PetscCall(VecCreateSeq(PETSC_COMM_SELF, count * nodes, &mesh->columns[k]));
  PetscCall(MatCreateVecs(A, NULL, &like));
  PetscCall(VecScatterCreate(like, from, mesh->columns[0], NULL, &mesh->scatter));
  PetscCall(VecDestroy(&like));
  PetscCall(ISDestroy(&from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddOwnColumns(SGMeshPC mesh, IS own, PetscInt nodes)
{
  const SGMeshSum *whole = &mesh->whole;
  SGMeshSum part = {0};
  PetscInt count;
  Mat small;

  PetscFunctionBegin;
  PetscCall(ISGetLocalSize(own, &count));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt t = 0; t < whole->terms; t++) {
    PetscCall(MatCreateSubMatrix(whole->factor[t][SG_SMALL_SIDE], own, own, MAT_INITIAL_MATRIX, &small));
    PetscCall(SGMeshSumAppend(&part, whole->factor[t][SG_MESH_SIDE], small));
    PetscCall(MatDestroy(&small));
  }
  PetscCall(SGMeshPCAddTask(mesh, &part, (size_t)count * nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpSubstitution(SGMeshPC mesh, Mat A, PetscInt nodes, PetscInt inner)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)A);
  IS own;

  PetscFunctionBegin;
  PetscCall(ChooseColumns(comm, &mesh->whole, A->rmap->N / nodes, &own));
  if (A->rmap->size > 1 || inner > 1) PetscCall(CreateScatter(mesh, A, own, nodes, inner));
  const PetscErrorCode code = AddOwnColumns(mesh, own, nodes);
  PetscCall(ISDestroy(&own));
  SGCallAll(comm, code);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It leaves the method NULL where the other factors are larger than the mesh and no mesh themselves. Then the mesh is
   the small factor, and fast diagonalisation solves along the long ones. */
static PetscErrorCode Choose(SGMeshPC mesh, Mat A, const SGKronecker *k, PetscInt factor, PetscInt meshes)
{
  SGMeshSum *sum = &mesh->whole;
  const PetscInt nodes = k->rows[factor], columns = A->rmap->N / nodes;
  PetscBool below, above, symmetric = PETSC_TRUE;
  PetscInt inner = 1;

  PetscFunctionBegin;
  for (PetscInt p = factor + 1; p < k->dim; p++) inner *= k->rows[p];
  PetscCall(ReadSum(k, factor, sum));
  /* The inverse of one small matrix is dense, and gains little where the sum is only near that product. */
  if (sum->approximate && sum->terms == 1) PetscCall(SGMeshSumTruncate(sum, PETSC_FALSE));
  PetscCall(SGMeshSumGetShape(sum, &below, &above));
  for (PetscInt t = 0; t < sum->terms && symmetric; t++)
    PetscCall(SGMatIsNearlySymmetric(sum->factor[t][SG_SMALL_SIDE], &symmetric));
  if (symmetric && meshes == 1) PetscCall(SGMeshSumIsSymmetric(sum, &symmetric));
  mesh->meshFirst = (PetscBool)(inner > 1);
  if (below && above && sum->terms == 2 && columns > FEW_COLUMNS && (symmetric || meshes > 1) &&
      (inner == 1 || inner == columns))
    PetscCall(SGADICreate(A, sum, mesh->meshFirst, &mesh->solvers, &mesh->adi[0]));
  mesh->method = NULL;
  if (mesh->adi[0]) mesh->method = sum->approximate ? "ADI for a nearby Kronecker sum" : "ADI";
  else if (!below || !above || nodes > PetscMin(columns, SG_MOST_SCHUR_COLUMNS)) {
    if (sum->approximate || (below && above && columns > SG_MOST_SCHUR_COLUMNS))
      mesh->method = "substitution for a nearby sum";
    else mesh->method = below && above ? "substitution in the Schur form of the other factors" : "substitution";
    PetscCall(SetUpSubstitution(mesh, A, nodes, inner));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCSetUpKronecker(PC pc, SGMeshPC *mesh)
{
  PetscInt factor, meshes;
  double entries = INFINITY;
  SGKronecker *k;

  PetscFunctionBegin;
  PetscCall(SGKroneckerGet(pc->pmat, &k));
  PetscCall(SGKroneckerFindMesh(k, &factor, &meshes));
  if (meshes) PetscCall(CountSmallEntries(k, factor, &entries));
  if (entries <= MOST_ENTRIES) {
    PetscCall(SGMeshPCBegin(pc, PCSG_COMBI_AUTO, 1e-12, mesh));
    const PetscErrorCode code = Choose(*mesh, pc->pmat, k, factor, meshes);
    if (code) PetscCall(SGMeshPCDestroy(mesh));
    PetscCall(code);
  }
  if (entries > MOST_ENTRIES || !(*mesh)->method) PetscCall(SGMeshPCDestroy(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyADI(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x)
{
  PetscBool symmetric = PETSC_TRUE;
  SGMeshSum transposed;

  PetscFunctionBegin;
  if (transpose && !mesh->adi[1]) PetscCall(SGMeshSumIsSymmetric(&mesh->whole, &symmetric));
  if (!symmetric) {
    PetscCall(SGMeshSumTranspose(&mesh->whole, &transposed));
    PetscCall(SGADICreate(mesh->solvers.pc->pmat, &transposed, mesh->meshFirst, &mesh->solvers, &mesh->adi[1]));
    PetscCall(SGMeshSumDestroy(&transposed));
  }
  PetscCall(SGADISolve(mesh->adi[transpose && mesh->adi[1]], mesh->iterating, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMeshPCApplyToKronecker(SGMeshPC mesh, PetscBool transpose, Vec b, Vec x)
{
  const Vec from = mesh->scatter ? mesh->columns[0] : b, to = mesh->scatter ? mesh->columns[1] : x;
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBegin;
  if (mesh->adi[0]) {
    PetscCall(ApplyADI(mesh, transpose, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (mesh->scatter) {
    PetscCall(VecScatterBegin(mesh->scatter, b, from, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(mesh->scatter, b, from, INSERT_VALUES, SCATTER_FORWARD));
  }
  PetscCall(VecGetArrayRead(from, &in));
  PetscCall(VecGetArrayWrite(to, &out));
  const PetscErrorCode code = SGMeshPCRunTasks(mesh, transpose, in, out);
  PetscCall(VecRestoreArrayWrite(to, &out));
  PetscCall(VecRestoreArrayRead(from, &in));
  SGCallAll(PetscObjectComm((PetscObject)b), code);
  if (mesh->scatter) {
    PetscCall(VecScatterBegin(mesh->scatter, to, x, INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(VecScatterEnd(mesh->scatter, to, x, INSERT_VALUES, SCATTER_REVERSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
