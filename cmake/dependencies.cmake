# Finds PETSc (under PETSC_DIR and PETSC_ARCH if they are set), MPI, hypre, CHOLMOD, FFTW and LAPACK.
find_package(PkgConfig REQUIRED)

set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's root; empty for the one that pkg-config finds")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc's build under PETSC_DIR")
if(PETSC_DIR)
  set(petsc_pkgconfig "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig")
  if(NOT EXISTS "${petsc_pkgconfig}/PETSc.pc")
    message(FATAL_ERROR "There is no PETSc.pc in ${petsc_pkgconfig}. Check PETSC_DIR and PETSC_ARCH.")
  endif()
  set(ENV{PKG_CONFIG_PATH} "${petsc_pkgconfig}:$ENV{PKG_CONFIG_PATH}")
endif()
if(DEFINED petscsg_configured_for AND NOT petscsg_configured_for STREQUAL "${PETSC_DIR}/${PETSC_ARCH}")
  message(FATAL_ERROR "This build folder was configured for another PETSc. Use a new folder.")
endif()
set(petscsg_configured_for "${PETSC_DIR}/${PETSC_ARCH}" CACHE INTERNAL "")
pkg_check_modules(PETSC REQUIRED PETSc>=3.18)

find_file(PETSC_CONFIGURATION petscconf.h PATHS ${PETSC_INCLUDE_DIRS} NO_DEFAULT_PATH REQUIRED)
file(READ ${PETSC_CONFIGURATION} petsc_configuration)
if(petsc_configuration MATCHES "#define PETSC_USE_COMPLEX ")
  message(FATAL_ERROR "This PETSc has complex scalars, and petsc-sg's kernels are real. "
                      "Set PETSC_DIR to a PETSc configured with --with-scalar-type=real.")
elseif(NOT petsc_configuration MATCHES "#define PETSC_USE_REAL_DOUBLE ")
  message(FATAL_ERROR "This PETSc is not in double precision, which petsc-sg's kernels are. "
                      "Set PETSC_DIR to a PETSc configured with --with-precision=double.")
elseif(NOT petsc_configuration MATCHES "#define PETSC_HAVE_HYPRE ")
  message(FATAL_ERROR "This PETSc has no hypre, from which petsc-sg takes its algebraic hierarchies. "
                      "Set PETSC_DIR to a PETSc configured with --download-hypre.")
endif()

# The words of one of PETSc's make variables, which name the very libraries that PETSc was built with.
function(petscsg_read_variable name result)
  file(STRINGS ${PETSC_LIBDIR}/petsc/conf/petscvariables line REGEX "^${name} *=")
  string(REGEX REPLACE "^${name} *=" "" line "${line}")
  separate_arguments(words UNIX_COMMAND "${line}")
  set(${result} ${words} PARENT_SCOPE)
endfunction()

petscsg_read_variable(HYPRE_INCLUDE hypre_includes)
petscsg_read_variable(HYPRE_LIB hypre_libraries)
petscsg_read_variable(BLASLAPACK_LIB blas_libraries) # any other BLAS would also take over PETSc's own calls
petscsg_read_variable(SUITESPARSE_INCLUDE suitesparse_includes)
list(TRANSFORM hypre_includes REPLACE "^-I" "")
list(TRANSFORM suitesparse_includes REPLACE "^-I" "")
find_path(CHOLMOD_INCLUDE_DIR cholmod.h HINTS ${suitesparse_includes} PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod HINTS ${PETSC_LIBRARY_DIRS} ${CHOLMOD_INCLUDE_DIR}/../../lib REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
pkg_check_modules(FFTW REQUIRED fftw3)

# Plain paths, so that the installed packages lead to this PETSc and this MPI and to no other.
set(PETSCSG_PUBLIC_INCLUDES ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
set(PETSCSG_PUBLIC_LIBRARIES ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES} m)
set(PETSCSG_PRIVATE_INCLUDES ${hypre_includes} ${CHOLMOD_INCLUDE_DIR} ${FFTW_INCLUDE_DIRS})
set(PETSCSG_PRIVATE_LIBRARIES ${hypre_libraries} ${CHOLMOD_LIBRARY} ${FFTW_LINK_LIBRARIES} ${blas_libraries}
                              ${CMAKE_DL_LIBS})
