/* How the library enters a program, which may know nothing of it and may run another PETSc than ours. */
#define _GNU_SOURCE
#include "sys/compat.h"
#include <dlfcn.h>
#include <petscsg.h>

static char ownOption[PETSC_MAX_PATH_LEN]; /* the value that we gave -dll_prepend */

/* A linked library is loaded before PETSc runs, so we ask PETSc, by an option, to open this library when it starts.
   The rank tells if it has: PetscInitialized() is still false while -dll_append loads us. */
__attribute__((constructor)) static void AskPetscToLoadUs(void)
{
  Dl_info self;

  /* In a static link the name is the program's, which PETSc cannot open. */
  if (PetscGlobalRank >= 0 || !dladdr(ownOption, &self) || !strstr(self.dli_fname, "libpetscsg.")) return;
  char *path = realpath(self.dli_fname, NULL); /* the program may change its directory first */

  (void)snprintf(ownOption, sizeof ownOption, "\"%s\"", path ? path : self.dli_fname); /* quoted, for commas */
  (void)PetscOptionsSetValue(NULL, "-dll_prepend", ownOption);
  free(path);
}

typedef struct {
  int version[3], indexBits, realBits, isComplex, isDebug;
} Build;

/* Asks a PETSc library how it was built, through calls that are the same in every version and configuration. */
static Build AskBuild(void *petsc)
{
  int (*getVersion)(void *, void *, void *, void *) = dlsym(petsc, "PetscGetVersionNumber");
  int (*findType)(const char *, int *, int *) = dlsym(petsc, "PetscDataTypeFromString");
  int (*getSize)(int, size_t *) = dlsym(petsc, "PetscDataTypeGetSize");
  union {
    int32_t narrow;
    int64_t wide;
  } number[3];
  int scalar = 0, real = 0, found = 0;
  size_t index = 0, size = 0;

  if (!getVersion || !findType || !getSize || getVersion(number, number + 1, number + 2, NULL) ||
      findType("scalar", &scalar, &found) || findType("real", &real, &found) || getSize(PETSC_INT, &index) ||
      getSize(real, &size))
    return (Build){0};
  Build build = {{0}, 8 * (int)index, 8 * (int)size, scalar != real, dlsym(petsc, "petscstack") != NULL};
  for (int k = 0; k < 3; k++) build.version[k] = index == 4 ? number[k].narrow : (int)number[k].wide;
  return build;
}

static void PrintBuild(const char whose[], Build b)
{
  (void)fprintf(stderr, "  %s PETSc %d.%d.%d (%d-bit indices, %s %d-bit scalars, %s)\n", whose, b.version[0],
                b.version[1], b.version[2], b.indexBits, b.isComplex ? "complex" : "real", b.realBits,
                b.isDebug ? "debug" : "optimised");
}

/* Whether the PETSc that holds this address can run us; if not, says why. Our own PETSc is in the process in any case,
   as our dependency. If it is not the program's, our calls go to the program's or, where that hides its symbols as in
   Python, to ours, which nobody has started. A debug PETSc only adds to what an optimised build of ours relies on. */
PETSC_INTERN PetscBool SGPetscSuitsUs(const void *address)
{
  const Build ours = {{PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR},
                      8 * sizeof(PetscInt),
                      8 * sizeof(PetscReal),
                      0,
                      PetscDefined(USE_DEBUG)};
  static int refusals = 0;
  Dl_info file;
  void *petsc = dladdr(address, &file) ? dlopen(file.dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
  const Build its = AskBuild(petsc ? petsc : RTLD_DEFAULT);

  if (petsc) (void)dlclose(petsc);
  if (PetscGlobalRank >= 0 && its.version[0] == ours.version[0] && its.version[1] == ours.version[1] &&
      its.indexBits == ours.indexBits && its.realBits == ours.realBits && !its.isComplex && its.isDebug >= ours.isDebug)
    return PETSC_TRUE;
  if (PetscGlobalRank > 0 || refusals++) return PETSC_FALSE;
  (void)fprintf(stderr, "petsc-sg registers nothing: the program has not started the PETSc that it was built on.\n");
  PrintBuild("petsc-sg was built on", ours);
  PrintBuild("the program has", its);
  (void)fprintf(stderr, "  Build petsc-sg with the program's PETSC_DIR and PETSC_ARCH.\n");
  return PETSC_FALSE;
}

/* What -dll_append calls; PETSc derives the name from the library's file name. A refusal lets the program go on. */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_petscsg(void)
{
  const PetscBool suits = SGPetscSuitsUs(__builtin_return_address(0));

  if (*ownOption) (void)PetscOptionsClearValue(NULL, "-dll_prepend"); /* PETSc has read it */
  *ownOption = 0;
  return suits ? PetscSGInitializePackage() : PETSC_SUCCESS;
}
