# The fibers are for x86-64, and one real thread gives ThreadSanitizer nothing to look at.
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64" OR CMAKE_CXX_FLAGS MATCHES "sanitize=thread")
  return()
endif()

add_library(trefoil_scheduler STATIC
  execution.cpp explore.cpp fiber.cpp heap_watch.cpp strategies.cpp)
trefoil_compile_settings(trefoil_scheduler)
target_include_directories(trefoil_scheduler PUBLIC ${PROJECT_SOURCE_DIR})

trefoil_test(scheduler_test SOURCES scheduler_test.cpp LIBRARIES trefoil_scheduler)
