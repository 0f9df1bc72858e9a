/* A rank whose check fails returns at once and never reaches SGEndChecks(). So an error handler, which is in place
   during the checks only, joins the reduction for it. */
#include "sys/check.h"
#include "sys/hash.h"
#include <petsc/private/petscimpl.h>

typedef struct {
  PetscErrorCode code;
  char message[1024];
} Outcome;

static struct {
  MPI_Comm comm;
  int depth;
  uint64_t hash; /* of what must be the same on all ranks */
} checks;

/* Ends the checks. Every rank gets the error of the first that failed. */
static PetscErrorCode Agree(Outcome *outcome)
{
  PetscMPIInt rank, size;

  PetscFunctionBegin;
  checks.depth = 0;
  PetscCall(PetscPopErrorHandler());
  PetscCallMPI(MPI_Comm_rank(checks.comm, &rank));
  PetscCallMPI(MPI_Comm_size(checks.comm, &size));
  const int64_t hash = (int64_t)(checks.hash >> 1);
  int64_t least[] = {outcome->code ? rank : size, hash, -hash};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 3, MPI_INT64_T, MPI_MIN, checks.comm));
  if (least[0] < size) PetscCallMPI(MPI_Bcast(outcome, sizeof *outcome, MPI_BYTE, (PetscMPIInt)least[0], checks.comm));
  else if (least[1] != -least[2])
    *outcome = (Outcome){PETSC_ERR_ARG_WRONG, "The arguments differ between the ranks; pass the same ones on each"};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareError(PETSC_UNUSED MPI_Comm comm, int line, const char *function, const char *file,
                                 PetscErrorCode code, PETSC_UNUSED PetscErrorType type, const char *message,
                                 PETSC_UNUSED void *ctx)
{
  Outcome outcome = {code, ""};

  (void)snprintf(outcome.message, sizeof outcome.message, "%s", message ? message : "");
  if (Agree(&outcome)) return code;
  PetscFunctionBegin; /* PetscError() pops a frame off a debug PETSc's stack, and so will the one that called us */
  return PetscError(checks.comm, line, function, file, outcome.code, PETSC_ERROR_INITIAL, "%s", outcome.message);
}

MPI_Comm SGFirstComm(size_t count, void *const objects[])
{
  for (size_t k = 0; k < count; k++) {
    const PetscObject object = objects[k];

    if (object && object->classid >= PETSC_SMALLEST_CLASSID && object->classid <= PETSC_LARGEST_CLASSID)
      return object->comm;
  }
  return PETSC_COMM_SELF;
}

PetscErrorCode SGChecksBegin(MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCheck(comm != MPI_COMM_NULL, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
             "The communicator is MPI_COMM_NULL; call this only on the ranks that belong to one");
  if (!checks.depth) {
    PetscCall(PetscPushErrorHandler(ShareError, NULL));
    checks.comm = comm;
    checks.hash = 0;
  }
  checks.depth++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SGChecksCompare(double value)
{
  uint64_t bits;

  value += 0.0; /* no negative zero */
  memcpy(&bits, &value, sizeof bits);
  checks.hash = SGHash(checks.hash ^ bits);
}

PetscErrorCode SGChecksEnd(void)
{
  Outcome outcome = {PETSC_SUCCESS, ""};

  PetscFunctionBegin;
  if (--checks.depth) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Agree(&outcome));
  PetscCheck(!outcome.code, checks.comm, outcome.code, "%s", outcome.message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGShareErrorCode(MPI_Comm comm, PetscErrorCode code)
{
  int worst = (int)code < 0 ? PETSC_ERR_LIB : (int)code; /* petsc4py has -1 for an exception that is pending here */

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MAX, comm));
  PetscCall(code);
  PetscCheck(!worst, PETSC_COMM_SELF, (PetscErrorCode)worst, "Another rank failed; its message gives the cause");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SGSameRanks(MPI_Comm a, MPI_Comm b)
{
  int relation;

  return (PetscBool)(!MPI_Comm_compare(a, b, &relation) && (relation == MPI_IDENT || relation == MPI_CONGRUENT));
}

PetscErrorCode SGCheckObjectNamed(PetscObject object, PetscClassId classid, const char type[], const char name[])
{
  PetscBool same;

  PetscFunctionBegin;
  PetscCheck(object, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "Argument '%s' is null; create the object first", name);
  PetscCheck(object->classid == classid, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "Argument '%s' is an object of the wrong class; check the order of the arguments", name);
  if (!type) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare(object, type, &same));
  PetscCheck(same, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "Argument '%s' is a %s of type %s; set its type to %s first",
             name, object->class_name, object->type_name ? object->type_name : "(not set)", type);
  PetscFunctionReturn(PETSC_SUCCESS);
}
