trefoil_test(route_test SOURCES route_test.cpp LIBRARIES trefoil LABELS quick)
target_compile_options(route_test PRIVATE -O0)

if(TARGET emulated_maps)
  trefoil_test(policy_emulated_test SOURCES emulated_test.cpp
    LIBRARIES emulated_maps LABELS emulator)
  target_compile_options(policy_emulated_test PRIVATE -O0)
endif()

# The model is deterministic, so its marks can be a test. Each row ends in "met" or "missed".
if(TREFOIL_BUILD_BENCH AND (NOT TREFOIL_BENCH_ONLY OR TREFOIL_BENCH_ONLY MATCHES "model"))
  add_test(NAME model_marks COMMAND trefoil-bench model --threads 72 --vary none)
  set_tests_properties(model_marks PROPERTIES LABELS bench TIMEOUT 600
    PASS_REGULAR_EXPRESSION "Modelled: .*phase-change[^\n]* met" FAIL_REGULAR_EXPRESSION "missed")
endif()

# scheduled_test.cpp is part of exploration_test, which has the library behind the seam.
