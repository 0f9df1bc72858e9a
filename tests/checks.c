/* A failure on one rank reaches every rank, and the library keeps to the limits and habits of its host. */
#include "support/scratch.h"
#include "sys/check.h"
#include "sys/memory.h"
#include "sys/storage.h"
#include <errno.h>
#include <sys/stat.h>

static PetscErrorCode FailOnLastRank(void)
{
  PetscFunctionBegin;
  SGCheckAll(PetscGlobalRank < PetscGlobalSize - 1, PETSC_COMM_WORLD, PETSC_ERR_USER, "the last rank objects");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collective(IS first, IS second, const char *pointer, PetscInt number)
{
  PetscFunctionBegin;
  SGBeginChecks(first, second);
  SGCheckObject(first, IS_CLASSID, NULL);
  SGCheckAll(number >= 0, PETSC_COMM_WORLD, PETSC_ERR_USER, "a nested check objects");
  SGCheckPointer(pointer);
  SGCheckSame(number);
  SGEndChecks();
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestArguments(void)
{
  const int last = PetscGlobalRank == PetscGlobalSize - 1;
  IS is;

  PetscFunctionBegin;
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, 1, 0, 1, &is));
  ExpectError(Collective(is, NULL, last ? NULL : "", 0), "'pointer' is null");
  ExpectError(Collective(last ? NULL : is, is, "", 0), "'first' is null");
  ExpectError(Collective(NULL, NULL, "", 0), "'first' is null");
  ExpectError(Collective(is, is, last ? NULL : "", PetscGlobalRank ? 0 : -1), "a nested check objects");
  if (PetscGlobalSize > 1) ExpectError(Collective(is, is, "", last), "differ between the ranks");
  PetscCall(Collective(is, is, "", 7));
  PetscCall(ISDestroy(&is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes a file under root, with the folders that lead to it. */
static PetscErrorCode Mock(const char root[], const char name[], const char text[])
{
  char path[PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/%s", root, name));
  for (char *slash = strchr(path + 1, '/'); slash && !PetscGlobalRank; slash = strchr(slash + 1, '/')) {
    *slash = 0;
    Expect(!mkdir(path, 0700) || errno == EEXIST, "Cannot make %s", path);
    *slash = '/';
  }
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(WriteBytes(path, strlen(text), text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCgroups(void)
{
  char root[PETSC_MAX_PATH_LEN];

  PetscFunctionBegin;
  PetscCall(ScratchPath("cgroups", root));
  PetscCall(Mock(root, "proc/self/cgroup", "0::/slurm/job:7/step/task\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/memory.max", "9000\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/slurm/job:7/memory.max", "4000\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/slurm/job:7/step/memory.max", "5000\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/slurm/job:7/step/task/memory.max", "max\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/slurm/other/memory.max", "10\n"));
  ExpectClose(SGCgroupLimit(root), 4000, 0);

  /* A container sees its own folder at the top, and may still be told the host's path. */
  PetscCall(Mock(root, "proc/self/cgroup", "0::/docker/absent\n"));
  ExpectClose(SGCgroupLimit(root), 9000, 0);

  PetscCall(Mock(root, "proc/self/cgroup", "nonsense\n5:cpu,cpuacct:/other\n4:memory:/job/step\n1:name=systemd:/"));
  PetscCall(Mock(root, "sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/memory/job/step/memory.limit_in_bytes", "20000\n"));
  PetscCall(Mock(root, "sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"));
  ExpectClose(SGCgroupLimit(root), 20000, 0);

  PetscCall(Mock(root, "proc/self/cgroup", "5:cpu:/\n"));
  Expect(SGCgroupLimit(root) == PETSC_MAX_REAL, "There is a limit without a memory controller");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank adds to a negative index of a duplicate and to four entries of rank 0, three of them as a block. */
static PetscErrorCode TestDuplicate(void)
{
  const PetscScalar ones[] = {1, 1, 1};
  PetscScalar sum;
  Vec vector, *copies;

  PetscFunctionBegin;
  PetscCall(SGCreateAlignedVector(PETSC_COMM_WORLD, 6, 6 * PetscGlobalSize, &vector));
  PetscCall(VecSetBlockSize(vector, 3));
  PetscCall(VecSetOption(vector, VEC_IGNORE_NEGATIVE_INDICES, PETSC_TRUE));
  for (int ignore = 0; ignore < 2; ignore++) {
    PetscCall(VecSetOption(vector, VEC_IGNORE_OFF_PROC_ENTRIES, (PetscBool)ignore));
    PetscCall(VecDuplicateVecs(vector, 1, &copies));
    PetscCall(VecSetValues(*copies, 2, (PetscInt[]){-1, 5}, ones, ADD_VALUES));
    PetscCall(VecSetValuesBlocked(*copies, 1, (PetscInt[]){0}, ones, ADD_VALUES));
    PetscCall(VecAssemblyBegin(*copies));
    PetscCall(VecAssemblyEnd(*copies));
    PetscCall(VecSum(*copies, &sum));
    ExpectClose(sum, ignore ? 4 : 4 * PetscGlobalSize, 0);
    PetscCall(VecDestroyVecs(1, &copies));
  }
  PetscCall(VecDestroy(&vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunTests(void)
{
  PetscFunctionBegin;
  ExpectError(FailOnLastRank(), "the last rank objects");
  PetscCall(TestArguments());
  PetscCall(TestCgroups());
  PetscCall(TestDuplicate());
  PetscCall(SGCheckMemory(PETSC_COMM_WORLD, 1e6, "A megabyte", "none"));
  ExpectError(SGCheckMemory(PETSC_COMM_WORLD, 1e18, "An exabyte", "ask for less"), "ask for less");
  PetscFunctionReturn(PETSC_SUCCESS);
}
