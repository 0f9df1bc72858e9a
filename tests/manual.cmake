petscsg_add_script_test(manual ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/manual.py $<TARGET_FILE:petscsg>
                        $<TARGET_FILE_DIR:example_poisson>)
set_tests_properties(manual PROPERTIES LABELS packaging)
