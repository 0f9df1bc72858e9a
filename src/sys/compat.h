/* The differences between PETSc 3.18 and 3.25. */
#pragma once

#include <petscvec.h>

#if PETSC_VERSION_LT(3, 19, 0) && !defined(PETSC_SUCCESS)
  #define PETSC_SUCCESS 0
#endif

/* The last parameter of a setfromoptions method; PETSc's option macros need it named PetscOptionsObject. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *SGOptionItems;
#else
typedef PetscOptionItems SGOptionItems;
#endif

/* The parameter of a context destructor, and the context that it stands for. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef void *SGDestroyArgument;
  #define SGDestroyedContext(argument) (argument)
#elif PETSC_VERSION_LT(3, 25, 0)
typedef void **SGDestroyArgument;
  #define SGDestroyedContext(argument) (*(argument))
#else
typedef PetscCtxRt SGDestroyArgument;
  #define SGDestroyedContext(argument) (*(void **)(argument))
#endif

/* The cast that MatShellSetOperation() and VecSetOperation() want. */
#if PETSC_VERSION_LT(3, 24, 0)
  #define SGOperation(function) ((void (*)(void))(function))
#else
  #define SGOperation(function) ((PetscErrorCodeFn *)(function))
#endif

/* What PetscSegBufferGetSize() returns. */
#if PETSC_VERSION_LT(3, 22, 0)
typedef size_t SGSegmentCount;
#else
typedef PetscCount SGSegmentCount;
#endif

/* Functions whose old names are deprecated. */
#if PETSC_VERSION_GE(3, 22, 0)
  #define VecSetInf(vector) VecFlag(vector, 1)
  #define PetscOptionsPushGetViewerOff PetscOptionsPushCreateViewerOff
  #define PetscOptionsPopGetViewerOff PetscOptionsPopCreateViewerOff
#endif
#if PETSC_VERSION_GE(3, 23, 0)
  #define PetscContainerSetUserDestroy PetscContainerSetCtxDestroy
#endif

/* Only a debug PETSc has this variable. Another must still be able to load us, to be told why it is refused. */
#if defined(PETSC_USE_DEBUG) && defined(__ELF__)
  #pragma weak petscstack
#endif

/* An error handler may return 0, so compilers and analysers assume that a failed call can look like a success that set
   no output. Here it cannot. */
static inline PetscErrorCode SGFailure(PetscErrorCode code)
{
  return code ? code : PETSC_ERR_PLIB;
}
#define PetscError(...) SGFailure(PetscError(__VA_ARGS__))
