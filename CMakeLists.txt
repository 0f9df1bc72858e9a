cmake_minimum_required(VERSION 3.18)
project(petscsg VERSION 0.1.0 DESCRIPTION "Sparse grids and tensor-product solvers for PETSc" LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(PETSCSG_BUILD_EXAMPLES "Build examples/" ${top_level})
option(PETSCSG_BUILD_TESTS "Build tests/" OFF)
option(PETSCSG_BUILD_BENCH "Build bench/" OFF)
option(PETSCSG_BUILD_PYTHON "Lay the Python package out under python/ in the build folder" OFF)
option(PETSCSG_WERROR "Treat warnings as errors" OFF)
option(PETSCSG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(PETSCSG_PRECOMPILE "Precompile PETSc's headers, which shortens a build from scratch" OFF)
if(top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT CMAKE_C_FLAGS MATCHES "-O")
  add_compile_options(-O3) # the enclosing project chose nothing, and unoptimised kernels are of no use to it
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${PETSCSG_WERROR}>:-Werror>)
if(PETSCSG_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # ASan catches the accesses that these three would, and they double the time to compile.
  add_compile_options(-fno-sanitize=null,object-size,pointer-overflow)
  # A debug PETSc's macros make most functions long. These have their accesses checked by calls, which compile a third
  # faster, while the short ones that hold the hot loops stay apart and keep their checks in line.
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    add_compile_options(--param=asan-instrumentation-with-call-threshold=100 -fno-inline-functions-called-once)
  endif()
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/simd.cmake)
include(cmake/dependencies.cmake)
include(cmake/programs.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
add_library(petscsg_objects OBJECT ${sources})
set_target_properties(petscsg_objects PROPERTIES POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(petscsg_objects PUBLIC include src)
target_include_directories(petscsg_objects SYSTEM PUBLIC ${PETSCSG_PUBLIC_INCLUDES} ${PETSCSG_PRIVATE_INCLUDES})
petscsg_add_simd_versions(petscsg_objects)
# The kernels pass wide vectors only between inlined functions, so the note on their calling convention is moot.
target_compile_options(petscsg_objects PUBLIC -Wno-psabi PRIVATE -fopenmp-simd -fno-math-errno)
target_link_libraries(petscsg_objects PUBLIC ${PETSCSG_PUBLIC_LIBRARIES} ${PETSCSG_PRIVATE_LIBRARIES})
petscsg_precompile(petscsg_objects)
set_source_files_properties(src/autoload.c PROPERTIES SKIP_PRECOMPILE_HEADERS ON) # it asks for GNU's extensions
if(APPLE) # whose linker leaves a weak symbol undefined only if told to
  add_link_options(LINKER:-U,_omp_get_max_active_levels,-U,_omp_set_max_active_levels)
endif()

add_library(petscsg SHARED $<TARGET_OBJECTS:petscsg_objects>)
add_library(petscsg::petscsg ALIAS petscsg)
target_include_directories(petscsg INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_include_directories(petscsg SYSTEM INTERFACE ${PETSCSG_PUBLIC_INCLUDES})
target_link_libraries(petscsg PUBLIC ${PETSCSG_PUBLIC_LIBRARIES} PRIVATE ${PETSCSG_PRIVATE_LIBRARIES})
if(NOT APPLE)
  # From a name like libpetscsg.0.dylib PETSc would derive the wrong function to call.
  set_target_properties(petscsg PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  # A program may use the types by name alone, and --as-needed would then drop the library.
  target_link_options(petscsg INTERFACE
                      "LINKER:--push-state,--no-as-needed,$<TARGET_FILE:petscsg::petscsg>,--pop-state")
endif()

include(cmake/install.cmake)
if(PETSCSG_BUILD_EXAMPLES OR PETSCSG_BUILD_TESTS OR PETSCSG_BUILD_BENCH)
  add_subdirectory(examples)
endif()
if(PETSCSG_BUILD_TESTS OR PETSCSG_BUILD_BENCH)
  # Tests and benchmarks reach the symbols that the shared library hides.
  add_library(petscsg_internal INTERFACE)
  target_link_libraries(petscsg_internal INTERFACE petscsg_objects
                        "$<FILTER:$<TARGET_OBJECTS:petscsg_objects>,EXCLUDE,cmake_pch>")
endif()
if(PETSCSG_BUILD_PYTHON OR PETSCSG_BUILD_TESTS OR PETSCSG_BUILD_BENCH)
  add_subdirectory(python)
endif()
if(PETSCSG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PETSCSG_BUILD_BENCH)
  add_subdirectory(bench)
endif()
