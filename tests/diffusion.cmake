target_sources(test_published_forms PRIVATE ${PROJECT_SOURCE_DIR}/examples/diffusion/solve.c)
target_link_libraries(test_published_forms PRIVATE examples_support)

set(diffusion $<TARGET_FILE:example_diffusion>)
petscsg_add_test(diffusion RANKS 2 COMMAND ${diffusion} -problem curved -dm_sg_level 6 -dm_sg_basis hierarchical
                 EXPECT error_max>=4.52e-3 error_max<=4.54e-3)
petscsg_add_test(diffusion_semiorthogonal_3d RANKS 2 FAILS "semiorthogonal form is indefinite"
                 COMMAND ${diffusion} -problem oscillating -dm_sg_dim 3 -dm_sg_level 6 -mat_sg_form semiorthogonal)
foreach(form semiorthogonal swept)
  petscsg_add_test(diffusion_${form}_6d RANKS 1 FAILS "${form} form is indefinite"
                   COMMAND ${diffusion} -problem oscillating -dm_sg_dim 6 -dm_sg_level 4 -mat_sg_form ${form})
endforeach()

set(polynomial -dm_sg_axes polynomial)
foreach(problem helmholtz curved mapped bump)
  petscsg_add_test(diffusion_${problem}_polynomial RANKS 2
                   COMMAND ${diffusion} ${polynomial} -problem ${problem} -dm_sg_dim 3 -dm_sg_level 10 EXPECT error_max<=2e-6)
endforeach()
petscsg_add_test(diffusion_peak RANKS 1 3 COMMAND ${diffusion} ${polynomial} -problem peak -dm_sg_dim 2 -dm_sg_level 6
                 EXPECT error_max>=1e-5 error_max<=1e-3)

petscsg_add_test(basket RANKS 2 COMMAND $<TARGET_FILE:example_basket> EXPECT error_rel<=2e-3)
petscsg_add_test(basket_stopped RANKS 1 COMMAND $<TARGET_FILE:example_basket> -dm_sg_dim 2 -ksp_max_it 1 FAILS "DIVERGED_ITS")
petscsg_add_test(diffusion_stopped RANKS 1 COMMAND ${diffusion} -dm_sg_dim 2 -ksp_max_it 1 FAILS "DIVERGED_ITS")
