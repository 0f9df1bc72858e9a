# Debian's FEniCSx is built on its optimised PETSc with 32-bit indices, and an interpreter cannot load a sanitised
# library. With that PETSc the test always runs, and fails if python3-dolfinx-real is missing.
get_filename_component(libraries ${PETSC_LIBDIR} REALPATH)
if(libraries MATCHES "^/usr/lib/petscdir/petsc[0-9.]+/[^/]+-real/lib$" AND NOT PETSCSG_SANITIZE)
  set(python env PETSC_DIR=${libraries}/.. XDG_CACHE_HOME=${CMAKE_CURRENT_BINARY_DIR}/forms_cache ${PETSCSG_PYTHON})
  # A single iteration would mean that the route has fallen back on LU.
  petscsg_add_test(elasticity RANKS 1 3
                   COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/elasticity.py -dll_append $<TARGET_FILE:petscsg>
                   EXPECT iterations>=2 over_hypre<=2 error<=1e-7)
  # The route fdm is an error unless the grid is found, and then a direct solver.
  foreach(mesh square hexahedra)
    petscsg_add_test(box_mesh.${mesh} RANKS 1 3
                     COMMAND ${python} ${PROJECT_SOURCE_DIR}/bench/fenicsx_poisson.py -dll_append $<TARGET_FILE:petscsg>
                             -mesh ${mesh} -cells 23 -solvers fdm -fdm_pc_type sggensys -fdm_pc_sggensys_route fdm
                     EXPECT fdm_iterations<=1 fdm_residual<=1e-10)
  endforeach()
  foreach(test elasticity box_mesh.square box_mesh.hexahedra)
    foreach(ranks 1 3)
      if(TEST ${test}.np${ranks}) # they share the compiled forms
        set_tests_properties(${test}.np${ranks} PROPERTIES RESOURCE_LOCK forms_cache)
      endif()
    endforeach()
  endforeach()
else()
  message(STATUS "FEniCSx cannot load this build, so its tests are left out")
endif()
