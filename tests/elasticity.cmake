# Debian's FEniCSx is built on its optimised PETSc with 32-bit indices, and an interpreter cannot load a sanitised
# library. With that PETSc the test always runs, and fails if python3-dolfinx-real is missing.
get_filename_component(libraries ${PETSC_LIBDIR} REALPATH)
if(libraries MATCHES "^/usr/lib/petscdir/petsc[0-9.]+/[^/]+-real/lib$" AND NOT PETSCSG_SANITIZE)
  # A single iteration would mean that the route has fallen back on LU.
  petscsg_add_test(elasticity RANKS 1 3
                   COMMAND env PETSC_DIR=${libraries}/.. XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/forms_cache
                           ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/elasticity.py -dll_append $<TARGET_FILE:petscsg>
                   EXPECT iterations>=2 over_hypre<=2 error<=1e-7)
  if(TEST elasticity.np1 AND TEST elasticity.np3) # they share the compiled forms
    set_tests_properties(elasticity.np1 elasticity.np3 PROPERTIES RESOURCE_LOCK forms_cache)
  endif()
else()
  message(STATUS "FEniCSx cannot load this build, so the elasticity test is left out")
endif()
