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

petscsg_add_test(basket RANKS 2 COMMAND $<TARGET_FILE:example_basket> EXPECT error_rel<=2e-3)
petscsg_add_test(basket_stopped RANKS 1 COMMAND $<TARGET_FILE:example_basket> -dm_sg_dim 2 -ksp_max_it 1 FAILS "DIVERGED_ITS")
petscsg_add_test(diffusion_stopped RANKS 1 COMMAND ${diffusion} -dm_sg_dim 2 -ksp_max_it 1 FAILS "DIVERGED_ITS")
