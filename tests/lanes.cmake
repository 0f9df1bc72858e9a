# Each version of the kernels alone, and all three in one job, as on a cluster of different machines.
if(PETSCSG_LANES OR PETSCSG_SANITIZE)
  return() # such a build has one width
endif()
foreach(lanes 2 4)
  foreach(name sine slabs)
    petscsg_add_test(${name}.lanes${lanes} RANKS 1 COMMAND env PETSCSG_LANES=${lanes} $<TARGET_FILE:test_${name}>)
  endforeach()
endforeach()
foreach(name sweep native operator forms preconditioners combi algebraic kronecker structured)
  set(program $<TARGET_FILE:test_${name}>)
  petscsg_add_test(${name}.mixed_lanes RANKS 1
                   COMMAND env PETSCSG_LANES=4 ${program} ${memory_check}
                           : -n 1 env PETSCSG_LANES=8 ${program} ${memory_check}
                           : -n 1 env PETSCSG_LANES=2 ${program})
endforeach()
petscsg_add_test(bad_lanes RANKS 1 FAILS "PETSCSG_LANES=16" COMMAND env PETSCSG_LANES=16 $<TARGET_FILE:test_sweep>)
