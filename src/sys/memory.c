#include "sys/memory.h"
#include "sys/check.h"
#include <sys/resource.h>
#include <unistd.h>

/* The number in a cgroup's limit file; no file, or the word "max", means no limit. */
static double LimitInFile(const char path[])
{
  char word[32] = "";
  FILE *file = fopen(path, "r");

  if (!file) return PETSC_MAX_REAL;
  const double limit = fgets(word, sizeof word, file) ? strtod(word, NULL) : 0;
  (void)fclose(file);
  return limit > 0 ? limit : PETSC_MAX_REAL;
}

/* Each line of /proc/self/cgroup reads "number:controllers:path", with no controllers in version 2. A limit may stand
   in that folder or in any above it. A container mounts its own folder at the top, where the walk ends. */
double SGCgroupLimit(const char root[])
{
  char line[PETSC_MAX_PATH_LEN], name[2 * PETSC_MAX_PATH_LEN];
  double limit = PETSC_MAX_REAL;

  (void)snprintf(name, sizeof name, "%s/proc/self/cgroup", root);
  FILE *file = fopen(name, "r");
  while (file && fgets(line, sizeof line, file)) {
    char *controllers = strchr(line, ':'), *path = controllers ? strchr(++controllers, ':') : NULL;

    if (!path) continue;
    *path++ = 0;
    if (*controllers && !strstr(controllers, "memory")) continue;
    for (char *end = path + strcspn(path, "\n"); end; end = strrchr(path, '/')) {
      *end = 0;
      (void)snprintf(name, sizeof name, "%s/sys/fs/cgroup/%s%s/memory.%s", root, controllers, path,
                     *controllers ? "limit_in_bytes" : "max");
      limit = fmin(limit, LimitInFile(name));
    }
  }
  if (file) (void)fclose(file);
  return limit;
}

static double ProcessLimit(int resource)
{
  struct rlimit limit;

  return getrlimit(resource, &limit) || limit.rlim_cur == RLIM_INFINITY ? PETSC_MAX_REAL : (double)limit.rlim_cur;
}

/* The ranks on this one's node. A communicator keeps the answer, which takes longer to find than a small solve. */
static PetscErrorCode CountNeighbours(MPI_Comm comm, PetscMPIInt *neighbours)
{
  PetscShmComm shared;
  MPI_Comm inner, node;

  PetscFunctionBegin;
  PetscCall(PetscCommDuplicate(comm, &inner, NULL));
  PetscCall(PetscShmCommGet(inner, &shared));
  PetscCall(PetscShmCommGetMpiShmComm(shared, &node));
  PetscCallMPI(MPI_Comm_size(node, neighbours));
  PetscCall(PetscCommDestroy(&inner));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGMemoryPerRank(MPI_Comm comm, double *bytes)
{
  static double cgroup = 0; /* read once */
  PetscMPIInt neighbours;

  PetscFunctionBegin;
  PetscCall(CountNeighbours(comm, &neighbours));
  const double physical = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  if (!cgroup) cgroup = SGCgroupLimit("");
  *bytes = fmin(fmin(physical, cgroup) / neighbours, fmin(ProcessLimit(RLIMIT_AS), ProcessLimit(RLIMIT_DATA)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckMemory(MPI_Comm comm, double bytes, const char what[], const char remedy[])
{
  double available;

  PetscFunctionBegin;
  PetscCall(SGMemoryPerRank(comm, &available));
  SGCheckAll(bytes <= available, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%s needs %.3g GB of memory on a rank that has %.3g GB; %s", what, bytes / 1e9, available / 1e9, remedy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SGCheckAssembly(MPI_Comm comm, MatType type, double entries)
{
  const char *remedy = "use it unassembled, through MatMult(), or take more ranks and nodes";
  const double entrySize = sizeof(PetscScalar) + (strstr(type, MATDENSE) ? 0 : sizeof(PetscInt));

  PetscFunctionBegin;
  SGCheckAll(entries <= (double)PETSC_MAX_INT, comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The assembled matrix needs %.3g entries on a rank, more than a PetscInt counts; %s", entries, remedy);
  PetscCall(SGCheckMemory(comm, entries * entrySize, "The assembled matrix", remedy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
