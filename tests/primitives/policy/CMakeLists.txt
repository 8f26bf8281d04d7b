trefoil_test(route_test SOURCES route_test.cpp LIBRARIES trefoil LABELS quick)
target_compile_options(route_test PRIVATE -O0)

if(TARGET emulated_maps)
  trefoil_test(policy_emulated_test SOURCES emulated_test.cpp
    LIBRARIES emulated_maps LABELS emulator)
  target_compile_options(policy_emulated_test PRIVATE -O0)
endif()

# scheduled_test.cpp is part of exploration_test, which has the library behind the seam.
