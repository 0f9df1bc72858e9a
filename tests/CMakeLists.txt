set(PETSCSG_TEST_RANKS "" CACHE STRING "Run each test on one rank count only: this one, or else the test's first")

set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
    # Each start would load hwloc's plugins for GPUs, and each failure would wait a second for ranks that have ended.
    HWLOC_PLUGINS_PATH=/nonexistent OMPI_MCA_odls_base_sigkill_timeout=0)
set(memory_check -malloc_dump)
if(PETSCSG_SANITIZE)
  # PETSc's tracing allocator would hide the ends of arrays from the sanitiser, and Open MPI leaks at every start.
  set(memory_check -malloc_debug 0 -malloc_coalesce 0)
  # Freed memory stays poisoned until 32 MB more is freed. With the default of 256 MB, page faults dominate small tests.
  list(APPEND test_environment ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:quarantine_size_mb=32
       UBSAN_OPTIONS=print_stacktrace=1)
endif()

# Debian installs its Python modules, petsc4py among them, for its own interpreter.
find_program(PETSCSG_PYTHON python3 HINTS /usr/bin REQUIRED)

# Runs a command that starts its own MPI jobs, if any.
function(petscsg_add_script_test name)
  add_test(NAME ${name} COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/support/on_core.sh ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 300)
endfunction()

# Runs COMMAND under mpiexec on each of RANKS (default 1 2 3). A PETSc allocation left at the end fails the test.
# EXPECT bounds its "key: value" lines, as in EXPECT iterations<=8 energy>=3.7. With FAILS it must fail, in those words.
function(petscsg_add_test name)
  cmake_parse_arguments(arg "" "FAILS" "RANKS;COMMAND;EXPECT" ${ARGN})
  if(arg_EXPECT OR arg_FAILS)
    list(JOIN arg_EXPECT " " bounds)
    set(judge ${CMAKE_COMMAND} "-DBOUNDS=${bounds}" "-DFAILS=${arg_FAILS}"
              -P ${CMAKE_CURRENT_SOURCE_DIR}/support/judge.cmake --)
  endif()
  if(NOT arg_RANKS)
    set(arg_RANKS 1 2 3)
  endif()
  if(PETSCSG_TEST_RANKS IN_LIST arg_RANKS)
    set(arg_RANKS ${PETSCSG_TEST_RANKS})
  elseif(PETSCSG_TEST_RANKS)
    list(GET arg_RANKS 0 arg_RANKS)
  endif()
  foreach(ranks ${arg_RANKS})
    petscsg_add_script_test(${name}.np${ranks} ${judge} ${MPIEXEC_EXECUTABLE} -n ${ranks} ${arg_COMMAND} ${memory_check})
    set_tests_properties(${name}.np${ranks} PROPERTIES FAIL_REGULAR_EXPRESSION "\\[ *[0-9]+\\] *[0-9]+ bytes")
  endforeach()
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC petscsg_internal)
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
petscsg_add_programs(test LIBRARIES test_support)

# Every program here is a test. A line "// ranks: 1 2 3 7" in it sets its rank counts.
file(GLOB mains CONFIGURE_DEPENDS *.c)
foreach(main ${mains})
  get_filename_component(name ${main} NAME_WE)
  file(STRINGS ${main} line REGEX "^// ranks:")
  string(REGEX MATCHALL "[0-9]+" ranks "${line}")
  petscsg_add_test(${name} RANKS ${ranks} COMMAND $<TARGET_FILE:test_${name}>)
endforeach()

# Tests that run examples, tutorials or scripts.
file(GLOB suites CONFIGURE_DEPENDS *.cmake)
foreach(suite ${suites})
  include(${suite})
endforeach()

get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES RESOURCE_GROUPS cores:1)
