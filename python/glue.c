/* The part of the Python package that ctypes cannot be: callbacks that leave their exception pending while PETSc
   unwinds, as those of petsc4py do, and MPI calls. It uses Python's stable ABI, and does not link libpetscsg. */
#define Py_LIMITED_API 0x03090000
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <petscsg.h>

/* petsc4py takes this code to mean that a Python exception is pending. */
#define PYTHON_ERROR ((PetscErrorCode)-1)

PETSC_EXTERN const int GlueCommBytes;
PETSC_EXTERN const char GluePetscDir[];
const int GlueCommBytes = sizeof(MPI_Comm);
const char GluePetscDir[] = PETSC_DIR;

static PyObject *adapters; /* the module _callbacks.py */

PETSC_EXTERN void GlueSetAdapters(PyObject *module)
{
  Py_IncRef(module);
  adapters = module;
}

typedef struct {
  const void *in; /* copied, so that the user may keep it */
  size_t inBytes;
  long long number[2];
  void *out[2]; /* the adapter returns their bytes, one after the other */
  size_t outBytes[2];
} Batch;

static PetscErrorCode Unpack(PyObject *result, const Batch *batch)
{
  Py_ssize_t size;
  char *bytes;

  if (!result || PyBytes_AsStringAndSize(result, &bytes, &size)) return PYTHON_ERROR;
  if ((size_t)size != batch->outBytes[0] + batch->outBytes[1]) {
    PyErr_SetString(PyExc_SystemError, "A callback's adapter returned the wrong number of bytes");
    return PYTHON_ERROR;
  }
  for (int k = 0; k < 2 && batch->out[k]; bytes += batch->outBytes[k++])
    memcpy(batch->out[k], bytes, batch->outBytes[k]);
  return 0;
}

static PetscErrorCode Call(const char adapter[], void *function, Batch batch)
{
  const PyGILState_STATE state = PyGILState_Ensure();
  PyObject *result = NULL;

  if (!PyErr_Occurred())
    result = PyObject_CallMethod(adapters, adapter, "ONLL", function,
                                 PyByteArray_FromStringAndSize(batch.in, (Py_ssize_t)batch.inBytes), batch.number[0],
                                 batch.number[1]);
  const PetscErrorCode code = Unpack(result, &batch);
  Py_DecRef(result);
  PyGILState_Release(state);
  return code;
}

PETSC_EXTERN DMSGFunction GlueDMSGFunction;
PETSC_EXTERN DMSGFactorFunction GlueDMSGFactorFunction;
PETSC_EXTERN DMSGMapFunction GlueDMSGMapFunction;
PETSC_EXTERN PetscSGNodeFunction GluePetscSGNodeFunction;
PETSC_EXTERN DMSGSolveFunction GlueDMSGSolveFunction;
PETSC_EXTERN DMSGErrorFunction GlueDMSGErrorFunction;

PetscErrorCode GlueDMSGFunction(PetscInt dim, PetscInt n, const PetscReal x[], PetscScalar f[], void *ctx)
{
  return n ? Call("at_points", ctx, (Batch){x, sizeof *x * n * dim, {n, dim}, {f}, {sizeof *f * n}}) : 0;
}

PetscErrorCode GlueDMSGFactorFunction(PetscInt term, PetscInt direction, PetscInt n, const PetscReal x[],
                                      PetscScalar f[], void *ctx)
{
  return n ? Call("factor", ctx, (Batch){x, sizeof *x * n, {term, direction}, {f}, {sizeof *f * n}}) : 0;
}

PetscErrorCode GlueDMSGMapFunction(PetscInt dim, PetscInt n, const PetscReal x[], PetscReal y[], PetscReal jacobian[],
                                   void *ctx)
{
  const size_t bytes = sizeof *x * n * dim;

  return n ? Call("mapping", ctx, (Batch){x, bytes, {n, dim}, {y, jacobian}, {bytes, bytes * dim}}) : 0;
}

PetscErrorCode GluePetscSGNodeFunction(PetscInt dim, PetscInt n, const PetscInt nodes[], PetscScalar f[], void *ctx)
{
  return n ? Call("at_nodes", ctx, (Batch){nodes, sizeof *nodes * n * dim, {n, dim}, {f}, {sizeof *f * n}}) : 0;
}

PetscErrorCode GlueDMSGSolveFunction(DM dm, KSP ksp, Vec u, void *ctx)
{
  const void *const objects[] = {dm, ksp, u};

  return Call("solve", ctx, (Batch){.in = objects, .inBytes = sizeof objects});
}

PetscErrorCode GlueDMSGErrorFunction(DM dm, Vec u, PetscReal *error, void *ctx)
{
  const void *const objects[] = {dm, u};

  return Call("error", ctx, (Batch){objects, sizeof objects, {0}, {error}, {sizeof *error}});
}

static int FreeOwnComm(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int key, void *own, PETSC_UNUSED void *state)
{
  const int code = MPI_Comm_free(own);

  free(own);
  return code;
}

/* A copy of a communicator, kept with it, on which a rank that has failed cannot meet the messages of the others. */
static PetscErrorCode GetOwnComm(MPI_Comm comm, MPI_Comm *own)
{
  static int key = MPI_KEYVAL_INVALID;
  MPI_Comm *kept;
  int found;

  PetscFunctionBegin;
  if (key == MPI_KEYVAL_INVALID) PetscCallMPI(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, FreeOwnComm, &key, NULL));
  PetscCallMPI(MPI_Comm_get_attr(comm, key, (void *)&kept, &found));
  if (found) *own = *kept;
  else {
    PetscCallMPI(MPI_Comm_dup(comm, own));
    kept = malloc(sizeof(MPI_Comm)); /* it may outlive PETSc */
    PetscCheck(kept, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory");
    *kept = *own;
    PetscCallMPI(MPI_Comm_set_attr(comm, key, kept));
  }
  PetscFunctionReturn(0);
}

/* Finds the greatest weight, and the first rank that has it. With a positive patience, gives up after so many seconds
   and sets the rank to -1; the caller must then end the job. Collective. */
PETSC_EXTERN PetscErrorCode GlueElect(MPI_Comm comm, double patience, int weightAndRank[2])
{
  const double start = MPI_Wtime();
  MPI_Request request;
  int done = 0;

  PetscFunctionBegin;
  PetscCall(GetOwnComm(comm, &comm));
  PetscCallMPI(MPI_Iallreduce(MPI_IN_PLACE, weightAndRank, 1, MPI_2INT, MPI_MAXLOC, comm, &request));
  while (!done && (patience <= 0 || MPI_Wtime() - start < patience))
    PetscCallMPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
  if (!done) weightAndRank[1] = -1;
  PetscFunctionReturn(0);
}

PETSC_EXTERN PetscErrorCode GlueBroadcast(MPI_Comm comm, int root, void *data, int bytes)
{
  PetscFunctionBegin;
  PetscCall(GetOwnComm(comm, &comm));
  PetscCallMPI(MPI_Bcast(data, bytes, MPI_BYTE, root, comm));
  PetscFunctionReturn(0);
}

PETSC_EXTERN void GlueAbort(void)
{
  (void)MPI_Abort(MPI_COMM_WORLD, 1);
}
