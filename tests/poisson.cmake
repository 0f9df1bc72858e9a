# The Poisson examples, run as a user would.
set(poisson $<TARGET_FILE:example_poisson>)

petscsg_add_test(minimal RANKS 1 2 COMMAND $<TARGET_FILE:example_minimal> EXPECT centre>=0.999999 centre<=1.000001)
petscsg_add_test(poisson_main_job RANKS 2 EXPECT unknowns>=1496065 unknowns<=1496065 iterations<=30
                 COMMAND ${poisson} -dm_sg_dim 6 -dm_sg_level 10 -rhs random -ksp_type cg -pc_type sggensys -ksp_rtol 1e-8)
petscsg_add_test(poisson_20d RANKS 2 EXPECT iterations<=30
                 COMMAND ${poisson} -dm_sg_dim 20 -dm_sg_level 5 -rhs random -pc_type sggensys -ksp_rtol 1e-8)
petscsg_add_test(poisson_100d RANKS 3 EXPECT iterations>=2 iterations<=8 condition<=1.4
                 COMMAND ${poisson} -dm_sg_dim 100 -dm_sg_level 3 -rhs random -ksp_rtol 1e-8)
petscsg_add_test(poisson_sine RANKS 1 7 COMMAND ${poisson} -dm_sg_dim 4 -dm_sg_level 5
                 EXPECT error_max>=4.311747e-3 error_max<=4.311749e-3 energy>=2.4650872374 energy<=2.4650872376)
petscsg_add_test(poisson_interpolated RANKS 3 EXPECT error_max>=3.0812e-2 error_max<=3.0814e-2
                 COMMAND ${poisson} -dm_sg_level 4 -dm_sg_basis gensys -load interpolate -pc_type sggensys -pc_sggensys_type bpx)
# With this reaction term u is f / lambda but for a boundary layer, so the energy is nearly 1 / lambda.
petscsg_add_test(poisson_reaction RANKS 2 EXPECT energy>=0.99e-8 energy<=1e-8
                 COMMAND ${poisson} -dm_sg_dim 2 -dm_sg_level 12 -rhs one -alpha 1,0.1 -lambda 1e8)
# The largest error is near the centre, where it is 2.9e-6.
petscsg_add_test(poisson_polynomial COMMAND ${poisson} -dm_sg_dim 6 -dm_sg_level 5 -dm_sg_axes polynomial
                 EXPECT unknowns<=1289 error_max>=2.8e-6 error_max<=3e-6)
petscsg_add_test(poisson_polynomial_20d RANKS 1 COMMAND ${poisson} -dm_sg_dim 20 -dm_sg_level 4 -dm_sg_axes polynomial
                 EXPECT error_max>=1e-3 error_max<=2e-2)
petscsg_add_test(poisson_negative_alpha RANKS 2 COMMAND ${poisson} -alpha 1,-1,1 FAILS "not elliptic")
petscsg_add_test(poisson_short_weights RANKS 2 COMMAND ${poisson} -dm_sg_weights 1,2 FAILS "one for each of the 3")
petscsg_add_test(poisson_block_jacobi RANKS 2 COMMAND ${poisson} -pc_type bjacobi FAILS "use -pc_type sgprewavelet")

# GCR calls a solve converged when it runs out of iterations.
foreach(method cg gcr)
  petscsg_add_test(poisson_stopped_${method} RANKS 2 COMMAND ${poisson} -ksp_type ${method} -ksp_max_it 2
                   FAILS "DIVERGED_ITS after 2 iterations")
endforeach()
# No residual gets this small. The bounds are those of poisson_sine.
petscsg_add_test(poisson_rounding RANKS 2
                 COMMAND ${poisson} -dm_sg_dim 4 -dm_sg_level 5 -ksp_type richardson -ksp_rtol 1e-20
                 EXPECT iterations<=64 error_max>=4.311747e-3 error_max<=4.311749e-3 energy>=2.4650872374)
