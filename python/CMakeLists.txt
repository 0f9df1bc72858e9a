# Lays the package out in this build folder, for PYTHONPATH and for backend.py to pack.
find_program(PETSCSG_PYTHON python3 HINTS /usr/bin REQUIRED) # Debian's petsc4py is for its own interpreter
execute_process(COMMAND ${PETSCSG_PYTHON} -c "import sysconfig; print(sysconfig.get_config_var('INCLUDEPY'), end='')"
                OUTPUT_VARIABLE python_includes)
if(NOT EXISTS ${python_includes}/Python.h)
  set(severity STATUS)
  if(PETSCSG_BUILD_PYTHON)
    set(severity FATAL_ERROR)
  endif()
  message(${severity} "The Python package needs Python.h for ${PETSCSG_PYTHON}. On Debian, install python3-dev.")
  return()
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/petscsg)
add_library(petscsg_glue MODULE glue.c)
set_target_properties(petscsg_glue PROPERTIES OUTPUT_NAME glue LIBRARY_OUTPUT_DIRECTORY ${package})
target_include_directories(petscsg_glue PRIVATE ../include)
target_include_directories(petscsg_glue SYSTEM PRIVATE ${PETSCSG_PUBLIC_INCLUDES} ${python_includes})
target_link_libraries(petscsg_glue PRIVATE ${PETSCSG_PUBLIC_LIBRARIES})
if(APPLE) # the interpreter supplies Python's functions
  target_link_options(petscsg_glue PRIVATE LINKER:-undefined,dynamic_lookup)
endif()

file(GLOB modules CONFIGURE_DEPENDS petscsg/*.py petscsg/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(module ${modules})
  get_filename_component(name ${module} NAME)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/libpetscsg${CMAKE_SHARED_LIBRARY_SUFFIX} ${package}/libpetscsg.so SYMBOLIC)
