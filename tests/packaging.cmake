# Every way to get the library into a user's program.
foreach(way installed loading foreign debian fetched makefile refusals)
  petscsg_add_script_test(packaging.${way} bash ${CMAKE_CURRENT_SOURCE_DIR}/packaging.sh ${way} ${PROJECT_BINARY_DIR}
                          ${PETSC_PREFIX})
  set_tests_properties(packaging.${way} PROPERTIES LABELS packaging TIMEOUT 900 SKIP_RETURN_CODE 77)
endforeach()
# Both write the list of installed files into the build folder.
set_tests_properties(packaging.installed packaging.debian PROPERTIES RESOURCE_LOCK manifest)
# These compile the library again, so they start first.
set_tests_properties(packaging.fetched packaging.makefile PROPERTIES COST 100)
