# PETSc's own tutorials, compiled unchanged and given the library through -dll_append.
find_path(PETSCSG_TUTORIALS ksp/ksp/tutorials/ex2.c
          HINTS ${PETSC_DIR}/src ${PETSC_PREFIX}/share/petsc/examples/src
          PATHS /usr/share/petsc/3.18/share/petsc/examples/src
          DOC "PETSc's src folder; Debian has it in libpetsc3.18-dev-examples")
if(NOT PETSCSG_TUTORIALS)
  message(WARNING "PETSc's tutorials were not found, so they are not tested; set PETSCSG_TUTORIALS")
  return()
endif()
pkg_check_modules(HDF5 QUIET hdf5-openmpi) # snes ex12 includes its header

foreach(path ksp/ksp/ex2 ksp/ksp/ex29 ksp/ksp/ex34 ksp/ksp/ex45 ksp/ksp/ex46 snes/ex5 snes/ex12 snes/ex15 snes/ex19
             ts/ex13)
  string(REGEX REPLACE "/(ex[0-9]+)" "/tutorials/\\1.c" source ${path})
  string(REGEX REPLACE "/(.*/)?" "_" name ${path})
  add_executable(tutorial_${name} ${PETSCSG_TUTORIALS}/${source})
  add_dependencies(tutorial_${name} petscsg)
  set_target_properties(tutorial_${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(tutorial_${name} PRIVATE -w -O1)
  target_include_directories(tutorial_${name} PRIVATE ${PETSCSG_PUBLIC_INCLUDES} ${HDF5_INCLUDE_DIRS})
  target_link_libraries(tutorial_${name} PRIVATE ${PETSCSG_PUBLIC_LIBRARIES})
endforeach()

set(sggensys -pc_type sggensys)
set(levels -pc_type sggensys -pc_sggensys_route grid)
set(bpx -pc_type sggensys -pc_sggensys_type bpx)
set(algebraic -pc_type sggensys -pc_sggensys_route algebraic)
set(algebraic_bpx ${algebraic} -pc_sggensys_type bpx)
set(sgfdm -pc_type sgfdm)

# The tutorial exits cleanly, and each of its solves reaches 1e-8 within a number of iterations, with the options in the
# variable "method". Its solution must also be right: the monitor forms b - A x from it, and the last relative residual
# before each "Linear solve" must be below 10^-digits.
set(digits 6)
function(test_tutorial name label method most ranks)
  set(test tutorial.${name}.${label}.${method})
  string(REPLACE " " ";" ranks ${ranks})
  petscsg_add_test(${test} RANKS ${ranks}
                   COMMAND $<TARGET_FILE:tutorial_${name}> -dll_append $<TARGET_FILE:petscsg> ${${method}} ${ARGN}
                           -ksp_rtol 1e-8 -ksp_max_it ${most} -ksp_error_if_not_converged -ksp_monitor_true_residual
                           -ksp_converged_reason)
  foreach(count ${ranks})
    if(TEST ${test}.np${count})
      set_property(TEST ${test}.np${count} APPEND PROPERTY FAIL_REGULAR_EXPRESSION
                   "(e-0[0-${digits}]|[1-9][.][0-9]+e[+][0-9]+|[^0-9])\n *Linear [a-z ]*solve" "solved by LU")
    endif()
  endforeach()
endfunction()

set(odd -da_grid_x 513 -da_grid_y 77)
set(even -da_grid_x 200 -da_grid_y 128)
set(box -da_grid_x 33 -da_grid_y 20 -da_grid_z 28)
test_tutorial(ksp_ex2 dyadic sggensys 3 "1 2" -m 511 -n 511)
test_tutorial(ksp_ex2 dyadic levels 35 "2" -m 511 -n 511)
test_tutorial(ksp_ex2 odd sgfdm 3 "3" -m 513 -n 77)
test_tutorial(ksp_ex2 blocks sggensys 3 "1" -m 60 -n 50 -mat_block_size 3)
test_tutorial(ksp_ex2 blocks algebraic 15 "2" -m 60 -n 50 -mat_block_size 2)
test_tutorial(ksp_ex45 dyadic sggensys 3 "1 2" -da_grid_x 65 -da_grid_y 65 -da_grid_z 65)
test_tutorial(ksp_ex45 dyadic levels 35 "1" -da_grid_x 65 -da_grid_y 65 -da_grid_z 65 -ksp_type cg)
test_tutorial(ksp_ex45 box sgfdm 3 "3" ${box})
test_tutorial(ksp_ex29 dirichlet sggensys 3 "3" ${odd})
test_tutorial(ksp_ex29 neumann sgfdm 3 "2" ${even} -bc_type neumann)
test_tutorial(ksp_ex29 jump sggensys 3 "2" ${even} -rho 0.001)
test_tutorial(ksp_ex29 jump_residual bpx 60 "1" ${even} -rho 0.001 -ksp_pc_side right)
# These leave a rough error, so from the left their true residual is well above the preconditioned one.
set(digits 5)
test_tutorial(ksp_ex29 neumann levels 40 "1" ${odd} -bc_type neumann)
set(digits 3)
test_tutorial(ksp_ex29 jump bpx 40 "3" ${even} -rho 0.001)
set(digits 6)
test_tutorial(ksp_ex34 box sggensys 3 "3" ${box} -da_dof 2)
test_tutorial(ksp_ex34 box levels 40 "2" ${box})
test_tutorial(ksp_ex46 sbaij sggensys 3 "2" ${even} -dm_mat_type sbaij -mat_ignore_lower_triangular)
test_tutorial(snes_ex5 odd sggensys 10 "1 3" ${odd} -par 6.5)
test_tutorial(ts_ex13 even sggensys 3 "2" ${even} -ts_max_steps 5)
# Its fields are in very different units, which is no reason for LU.
test_tutorial(snes_ex19 convection sggensys 40 "1 3" -da_refine 4 -lidvelocity 100 -grashof 1e4 -snes_max_it 2 -ksp_view)
foreach(method sggensys levels bpx algebraic algebraic_bpx)
  test_tutorial(snes_ex15 richardson ${method} 16 "2" -da_grid_x 40 -da_grid_y 40 -p 3 -snes_max_it 2
                -ksp_type richardson)
endforeach()
test_tutorial(ksp_ex29 richardson levels 16 "3" -da_grid_x 60 -da_grid_y 45 -bc_type neumann -ksp_type richardson)
# Debian's 64-bit PETSc crashes in its default partitioner.
test_tutorial(snes_ex12 plex sggensys 25 "1 3" -run_type full -dm_plex_simplex 0 -dm_refine 4 -petscspace_degree 1
              -petscpartitioner_type simple)
