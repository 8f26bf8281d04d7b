# The checker and the recorder know no map, so other suites link them whatever their seam.
add_library(trefoil_history STATIC history.cpp checker.cpp recorder.cpp)
trefoil_compile_settings(trefoil_history)
target_include_directories(trefoil_history PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(trefoil_history PUBLIC Threads::Threads)

trefoil_test(checker_test SOURCES checker_test.cpp LIBRARIES trefoil_history)

# The files of maps/ are compiled here, and again for the scheduler.
set(TREFOIL_TEST_MAPS "*" CACHE STRING "The files of tests/engines/history/maps to build, as a pattern")
file(GLOB joined CONFIGURE_DEPENDS maps/${TREFOIL_TEST_MAPS}.cpp)
if(NOT joined)
  message(FATAL_ERROR "TREFOIL_TEST_MAPS: no file is named maps/${TREFOIL_TEST_MAPS}.cpp")
endif()
add_library(trefoil_joined_maps OBJECT maps.cpp ${joined})
trefoil_compile_settings(trefoil_joined_maps)
target_link_libraries(trefoil_joined_maps PUBLIC trefoil_history trefoil)
set_property(GLOBAL PROPERTY TREFOIL_JOINED_MAPS ${CMAKE_CURRENT_SOURCE_DIR}/maps.cpp ${joined})

trefoil_test(threads_test SOURCES threads_test.cpp LIBRARIES trefoil_joined_maps LABELS quick)
