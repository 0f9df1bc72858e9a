petscsg_add_programs(bench LIBRARIES examples_support petscsg_internal)
foreach(name parametric mesh_sums operators)
  target_include_directories(bench_${name} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
endforeach()
