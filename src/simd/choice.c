#include "simd/choice.h"

SGVectorUnit SGChosenUnit = SG_GENERIC;

/* The widest registers that the environment allows, or 0 if it says something else. */
static int AllowedWidth(void)
{
  const char *text = getenv("PETSCSG_LANES");

  if (!text || !text[0]) return SG_AVX512;
  return strchr("248", text[0]) && !text[1] ? text[0] - '0' : 0;
}

__attribute__((constructor)) static void ChooseUnit(void)
{
#if defined(SG_HAVE_AVX2) || defined(SG_HAVE_AVX512)
  __builtin_cpu_init();
  const int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2");

  SG_IF_AVX2(if (avx2 && AllowedWidth() >= SG_AVX2) SGChosenUnit = SG_AVX2;)
  SG_IF_AVX512(if (avx2 && AllowedWidth() >= SG_AVX512 && __builtin_cpu_supports("avx512dq") &&
                   __builtin_cpu_supports("avx512vl")) SGChosenUnit = SG_AVX512;)
#endif
}

PetscErrorCode SGCheckVectorUnit(void)
{
  const char *name = SGChosenUnit == SG_AVX512 ? "AVX-512" : SGChosenUnit == SG_AVX2 ? "AVX2" : "any processor";

  PetscFunctionBegin;
  PetscCheck(AllowedWidth(), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "The environment has PETSCSG_LANES=%s; unset it, or use 8, 4 to do without AVX-512, or 2 without AVX2 too",
             getenv("PETSCSG_LANES"));
  PetscCall(
      PetscInfo(NULL, "This machine can run the kernels of petsc-sg for %s, with %d lanes\n", name, SGLaneCount()));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first agreement is final, so the tables that kernels make for their width stay valid. */
PetscErrorCode SGAgreeOnVectorUnit(MPI_Comm comm)
{
  static PetscBool settled = PETSC_FALSE;
  const char *forced = getenv("PETSCSG_LANES");
  int unit = (int)SGChosenUnit;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &unit, 1, MPI_INT, MPI_MIN, comm));
  if (!settled && !(forced && forced[0])) SGChosenUnit = (SGVectorUnit)unit;
  settled = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
