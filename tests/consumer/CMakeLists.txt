# A user's project, which packaging.sh copies out of the checkout together with examples/poisson.c and its support.
cmake_minimum_required(VERSION 3.18)
project(consumer C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(petscsg GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(petscsg)
else()
  find_package(petscsg 0.1 REQUIRED)
endif()

add_link_options(LINKER:--as-needed)
foreach(program by_name poisson)
  add_executable(${program} ${program}.c)
  target_link_libraries(${program} PRIVATE petscsg::petscsg)
endforeach()
target_sources(poisson PRIVATE support/check.c support/error.c support/report.c)
