trefoil_test(topology_test SOURCES topology_test.cpp LIBRARIES trefoil LABELS quick)
target_compile_options(topology_test PRIVATE -O0)
