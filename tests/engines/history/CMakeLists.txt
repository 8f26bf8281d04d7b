# The checker and the recorder know no map, so other suites link them whatever their seam.
add_library(trefoil_history STATIC history.cpp checker.cpp recorder.cpp)
trefoil_compile_settings(trefoil_history)
target_include_directories(trefoil_history PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(trefoil_history PUBLIC Threads::Threads)

trefoil_test(checker_test SOURCES checker_test.cpp LIBRARIES trefoil_history)

trefoil_test(threads_test SOURCES threads_test.cpp LIBRARIES trefoil_joined_maps LABELS quick)
