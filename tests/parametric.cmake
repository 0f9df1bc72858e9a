foreach(name parametric mesh_sums)
  target_link_libraries(test_${name} PRIVATE examples_support)
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/examples)
endforeach()

set(parametric $<TARGET_FILE:example_parametric>)
petscsg_add_test(parametric_example RANKS 2 COMMAND ${parametric} -cells 32 -modes 4 -dm_sg_level 5
                 EXPECT iterations<=25 energy>=3.6084633e-2 energy<=3.6084634e-2 variance_centre>=1.247413e-5
                        variance_centre<=1.247414e-5)
petscsg_add_test(parametric_adapts RANKS 2 COMMAND ${parametric} -cells 32 -modes 100 -tolerance 3e-3
                 EXPECT energy>=3.60875e-2 energy<=3.60885e-2)
# The axis ends at level 4, so the estimate must look no further.
petscsg_add_test(parametric_last_level RANKS 1 EXPECT error_estimate<=1e-6
                 COMMAND ${parametric} -cells 2 -modes 1 -tolerance 0.5 -dm_sg_axes normal -dm_sg_widths 0.01
                         -dm_sg_growth 64 -dm_sg_level 3)
# One step of the preconditioner finds only the mean, which leaves no residual outside the set.
petscsg_add_test(parametric_inexact RANKS 1 FAILS "The estimate ends at 0.1"
                 COMMAND ${parametric} -cells 8 -modes 2 -tolerance 1e-2 -ksp_type preonly)
petscsg_add_test(parametric_stopped RANKS 1 COMMAND ${parametric} -cells 8 -ksp_max_it 1 FAILS "DIVERGED_ITS")
