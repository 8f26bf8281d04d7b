trefoil_test(topology_test SOURCES topology_test.cpp LIBRARIES trefoil LABELS quick)
target_compile_options(topology_test PRIVATE -O0)

# Only the script `guest` builds and runs this.
add_executable(guest_test EXCLUDE_FROM_ALL guest_test.cpp)
trefoil_compile_settings(guest_test)
target_include_directories(guest_test PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(guest_test PRIVATE trefoil GTest::gtest_main gomp) # which is loaded first
target_compile_options(guest_test PRIVATE -O0)
