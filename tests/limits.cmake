# Under a cap of 2 GB, what cannot fit is refused with the cause, and before the work starts.
function(petscsg_add_limit_test name words example)
  petscsg_add_test(limit_${name} RANKS 2 FAILS "${words}"
                   COMMAND prlimit --as=2000000000 --cpu=5 $<TARGET_FILE:example_${example}> ${ARGN})
endfunction()

# The sanitiser reserves terabytes of addresses.
if(NOT PETSCSG_SANITIZE)
  set(too_many "too many for the 2 GB")
  petscsg_add_limit_test(dimension "use 1 to 256" poisson -dm_sg_dim 257)
  petscsg_add_limit_test(pole "${too_many}" poisson -dm_sg_dim 1 -dm_sg_level 30)
  petscsg_add_limit_test(blocks "${too_many}" poisson -dm_sg_dim 256 -dm_sg_level 10)
  petscsg_add_limit_test(frame "${too_many}" poisson -dm_sg_dim 6 -dm_sg_level 12 -dm_sg_basis gensys)
  petscsg_add_limit_test(sides "unknowns, too many" poisson -dm_sg_dim 70 -dm_sg_lower_sides neumann)
  petscsg_add_limit_test(stencils "that has 2 GB" diffusion -problem bump -dm_sg_dim 6 -dm_sg_level 10)
  petscsg_add_limit_test(slice "that has 2 GB" poisson -ksp_view_solution vtk:refused.vts -dm_sg_slice_size 20000)
endif()

# The judge itself: after the expected words, only an orderly failure passes.
function(petscsg_add_judge_test name ending verdict)
  add_test(NAME judge.${name} COMMAND ${CMAKE_COMMAND} -DFAILS=refused -P ${CMAKE_CURRENT_SOURCE_DIR}/support/judge.cmake
                                      -- sh -c "echo refused && ${ending}")
  if(verdict)
    set_tests_properties(judge.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${verdict}")
  endif()
endfunction()
petscsg_add_judge_test(orderly "echo Caught signal number 15 Terminate && exit 1" "")
petscsg_add_judge_test(success "exit 0" "did not fail")
petscsg_add_judge_test(signal "kill -KILL $$" "crashed")
petscsg_add_judge_test(launcher "exit 139" "crashed")
petscsg_add_judge_test(handler "echo Caught signal number 11 SEGV && exit 59" "crashed")
petscsg_add_judge_test(sanitiser "echo ERROR: AddressSanitizer && exit 1" "crashed")
