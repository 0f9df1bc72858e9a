# The covariance example: its readers, linked into their own test, and its results on meshes that Gmsh makes.
target_link_libraries(test_covariance_files PRIVATE examples_support)

foreach(study disk plate short inputs)
  petscsg_add_script_test(covariance.${study} ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/covariance_studies.py
                          ${study} ${MPIEXEC_EXECUTABLE} $<TARGET_FILE:example_covariance>)
endforeach()

foreach(case elements meshes solves matrices)
  petscsg_add_script_test(covariance.${case} ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/covariance_inputs.py
                          ${case} ${MPIEXEC_EXECUTABLE} $<TARGET_FILE:example_covariance>
                          "$<TARGET_PROPERTY:examples_support,INTERFACE_COMPILE_DEFINITIONS>")
endforeach()

# Before any work: the matrix file is not even opened.
petscsg_add_test(covariance_vtk_without_mesh RANKS 1 FAILS "VTK output needs -mesh"
                 COMMAND $<TARGET_FILE:example_covariance> -stiffness none.mtx -row_file row.vtu)
