# The Python package. An interpreter cannot load a sanitised library.
set(petsc4py_folder ${PETSC_LIBDIR}/python3/dist-packages)
if(NOT EXISTS ${petsc4py_folder}/petsc4py OR NOT TARGET petscsg_glue OR PETSCSG_SANITIZE)
  message(STATUS "Python cannot load this build, so the package's tests are left out")
  return()
endif()

petscsg_add_test(python RANKS 1 3
                 COMMAND env PYTHONPATH=${PROJECT_BINARY_DIR}/python:${petsc4py_folder} PYTHONDONTWRITEBYTECODE=1
                         ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/python)
foreach(way wheel git starts)
  petscsg_add_script_test(python.${way} bash ${CMAKE_CURRENT_SOURCE_DIR}/python/install.sh ${way} ${PROJECT_BINARY_DIR}
                          ${PETSC_PREFIX} ${PETSCSG_PYTHON})
  set_tests_properties(python.${way} PROPERTIES LABELS packaging)
endforeach()
