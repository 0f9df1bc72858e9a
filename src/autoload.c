/* Registers the types in a program that links the library and never calls it. PETSc is not yet running when the
   loader brings us in, so we ask it, by an option, to open this library when it starts. */
#define _GNU_SOURCE
#include "sys/compat.h"
#include <dlfcn.h>

__attribute__((constructor)) static void AskPetscToLoadUs(void)
{
  static const char anchor = 0;
  PetscBool started = PETSC_FALSE;
  Dl_info self;

  if (PetscInitialized(&started) || started || !dladdr(&anchor, &self)) return;
  /* In a static link the name is the program's, which PETSc cannot open. */
  if (strstr(self.dli_fname, "libpetscsg.")) (void)PetscOptionsSetValue(NULL, "-dll_prepend", self.dli_fname);
}
