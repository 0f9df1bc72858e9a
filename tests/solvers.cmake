# The examples of adaptivity, of PETSc's other solvers, and of Python.

# With a tenth of the regular grid's unknowns, the adaptive one has the smaller error.
set(adaptive $<TARGET_FILE:example_adaptive>)
petscsg_add_test(adaptive_regular RANKS 1 COMMAND ${adaptive} -dm_sg_level 6 -tolerance 1e9
                 EXPECT unknowns>=1515009 error_energy>=0.023)
petscsg_add_test(adaptive_tenth RANKS 1 2 COMMAND ${adaptive} -tolerance 0 -budget 151500
                 EXPECT unknowns<=151500 error_energy<=0.023)
# Symmetry makes most blocks vanish here, which must not pass for convergence.
petscsg_add_test(adaptive_odd RANKS 1 COMMAND ${adaptive} -dm_sg_dim 6 -waves 2 -tolerance 0.03 EXPECT error_energy<=0.03)

set(heat $<TARGET_FILE:example_heat>)
petscsg_add_test(heat COMMAND ${heat} EXPECT steps>=20 iterations<=7 error_l2<=6.5e-3)
foreach(step 1e-9 1e-5 1e-1 1e6)
  petscsg_add_test(heat_step_${step} RANKS 1 COMMAND ${heat} -ts_type beuler -ts_dt ${step} -ts_max_steps 2 -ts_max_time 1e9
                   EXPECT steps>=2 iterations<=7)
endforeach()

petscsg_add_test(semilinear COMMAND $<TARGET_FILE:example_semilinear> EXPECT steps<=6 iterations<=30 error_mean<=1.7e-3)

# A solve that fails says why, and one that only rounding keeps from its tolerance is accepted.
set(semilinear $<TARGET_FILE:example_semilinear> -dm_sg_level 4)
petscsg_add_test(adaptive_stopped RANKS 1 COMMAND ${adaptive} -ksp_max_it 1 FAILS "DIVERGED_ITS after 1")
petscsg_add_test(heat_stopped RANKS 2 COMMAND ${heat} -dm_sg_dim 3 -ksp_type gcr -ksp_max_it 1 FAILS "with DIVERGED_ITS")
petscsg_add_test(heat_rounding RANKS 1 COMMAND ${heat} -dm_sg_dim 3 -ksp_type richardson -ksp_rtol 1e-20
                 EXPECT steps>=20 iterations<=64 error_l2<=3e-3)
petscsg_add_test(semilinear_stopped RANKS 2 COMMAND ${semilinear} -snes_max_it 1 FAILS "DIVERGED_MAX_IT")
petscsg_add_test(semilinear_rounding RANKS 1 COMMAND ${semilinear} -snes_rtol 1e-20 -snes_stol 0 -snes_max_it 10
                 EXPECT error_mean<=0.05)

# The same examples on spectral axes. What is left of the heat equation's error is that of its time steps.
set(polynomial -dm_sg_axes polynomial)
petscsg_add_test(heat_polynomial RANKS 2 COMMAND ${heat} ${polynomial} -dm_sg_level 5 EXPECT iterations<=5 error_l2<=1.1e-4)
petscsg_add_test(semilinear_polynomial RANKS 3 COMMAND $<TARGET_FILE:example_semilinear> ${polynomial}
                 EXPECT steps<=6 iterations<=30 error_mean<=5e-5)
petscsg_add_test(adaptive_polynomial RANKS 2 COMMAND ${adaptive} ${polynomial} -tolerance 1e-3
                 EXPECT unknowns<=20000 error_energy<=1e-3)
petscsg_add_test(adaptive_neumann RANKS 1 COMMAND ${adaptive} ${polynomial} -neumann -tolerance 1e-2 EXPECT error_energy<=1e-2)

set(fokker_planck $<TARGET_FILE:example_fokker_planck>)
petscsg_add_test(fokker_planck COMMAND ${fokker_planck} -dm_sg_dim 3 -dm_sg_level 19 EXPECT iterations<=30 error_rel<=1e-4)
petscsg_add_test(fokker_planck_stopped RANKS 1 COMMAND ${fokker_planck} -dm_sg_dim 2 -ksp_max_it 1 FAILS "DIVERGED_ITS")

set(heston $<TARGET_FILE:example_heston> -dm_sg_level 4 -ts_dt 0.0625)
petscsg_add_test(heston RANKS 1 COMMAND ${heston} EXPECT error_rel<=1e-5)
petscsg_add_test(heston_feller RANKS 1 COMMAND ${heston} -case 2 EXPECT error_rel<=1e-3)
petscsg_add_test(heston_coarse RANKS 2 COMMAND ${heston} -dm_sg_level 3 -ts_dt 0.25 EXPECT error_rel<=1e-3)
petscsg_add_test(heston_combi RANKS 1 COMMAND ${heston} -case 2 -pc_type sgcombi EXPECT error_rel<=1e-3)
petscsg_add_test(heston_stopped RANKS 1 COMMAND ${heston} -ksp_max_it 1 FAILS "DIVERGED_ITS")
petscsg_add_test(heston_early RANKS 1 COMMAND ${heston} -ts_max_steps 1 FAILS "not at maturity")

# The bounds are the last digits of tests/hermite.c.
if(TARGET example_vibrations)
  set(vibrations $<TARGET_FILE:example_vibrations>)
  petscsg_add_test(vibrations_henon COMMAND ${vibrations} -dm_sg_dim 4 -dm_sg_level 9
                   EXPECT energy>=1.9957255825 energy<=1.9957255835 energy_1>=2.9726094615 energy_1<=2.9726094625
                          energy_2>=2.9809945195 energy_2<=2.9809945205)
  petscsg_add_test(vibrations_coupled RANKS 2 COMMAND ${vibrations} -potential coupled -dm_sg_level 5
                   EXPECT energy>=9.976034075 energy<=9.976034085 error<=3e-6)
  petscsg_add_test(vibrations_krylovschur RANKS 2 EXPECT energy>=9.97636015 energy<=9.97636025
                   COMMAND ${vibrations} -potential coupled -dm_sg_level 3 -eps_type krylovschur)
  petscsg_add_test(vibrations_tiny RANKS 1 COMMAND ${vibrations} -dm_sg_dim 1 -dm_sg_level 2 EXPECT energy<=0.5 energy_1>=1.5)
  petscsg_add_test(vibrations_stopped RANKS 1 COMMAND ${vibrations} -dm_sg_level 5 -eps_max_it 2 FAILS "DIVERGED_ITS")
endif()

# A Galerkin eigenvalue lies above the true one, which is 3.
if(TARGET example_oscillator)
  petscsg_add_test(oscillator RANKS 1 2 COMMAND $<TARGET_FILE:example_oscillator> -dm_sg_level 6
                   EXPECT iterations<=50 eigenvalue>=3 eigenvalue<=3.011)
  petscsg_add_test(oscillator_stopped RANKS 1 FAILS "DIVERGED_ITS"
                   COMMAND $<TARGET_FILE:example_oscillator> -dm_sg_level 3 -eps_max_it 2)
endif()

# A test with a pattern to pass ignores the exit status, so the judge's complaint must fail it.
petscsg_add_test(progress RANKS 2 COMMAND ${adaptive} -dm_sg_dim 3 -sg_progress 0 EXPECT estimate<=0.05 error_energy<=0.06)
set_tests_properties(progress.np2 PROPERTIES PASS_REGULAR_EXPRESSION " s\\] adaptive unknowns: 7\n")
set_property(TEST progress.np2 APPEND PROPERTY FAIL_REGULAR_EXPRESSION "CMake Error")

petscsg_add_script_test(plotting ${PETSCSG_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/plotting.py ${MPIEXEC_EXECUTABLE} -n 2
                        $<TARGET_FILE:example_poisson>)
set_tests_properties(plotting PROPERTIES LABELS packaging)
