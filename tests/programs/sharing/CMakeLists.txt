# The program answers ThreadSanitizer's hooks itself, so nothing else may instrument it.
if(TREFOIL_SANITIZER OR CMAKE_CROSSCOMPILING
    OR "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_DEBUG}" MATCHES "coverage|-fsanitize")
  return()
endif()

# What is counted: the library's own source, compiled again, and the workloads.
add_library(sharing_library OBJECT ${TREFOIL_SOURCES})
add_executable(sharing_test
  workloads/controls.cpp workloads/maps.cpp workloads/policies.cpp workloads/pretend_threads.cpp)
foreach(target IN ITEMS sharing_library sharing_test)
  target_include_directories(${target} PRIVATE ${TREFOIL_INCLUDE_DIR})
  target_compile_options(${target} PRIVATE -fsanitize=thread -O1 -g1 -U_FORTIFY_SOURCE
    $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
endforeach()

# What counts. It is linked last, so that an inline function that both use is the instrumented one.
add_library(sharing_counter STATIC
  counter/heap.cpp counter/hooks.cpp counter/lines.cpp
  main.cpp measure.cpp report.cpp source_lines.cpp)
target_compile_options(sharing_counter PRIVATE -O2)
target_compile_definitions(sharing_counter PRIVATE ADDR2LINE="${CMAKE_ADDR2LINE}"
  INCLUDE_DIR="${TREFOIL_INCLUDE_DIR}" SOURCE_DIR="${PROJECT_SOURCE_DIR}")

foreach(target IN ITEMS sharing_library sharing_test sharing_counter)
  trefoil_compile_settings(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endforeach()

# Without PIE, an address in the running program is the one that addr2line wants.
target_link_libraries(sharing_test PRIVATE sharing_library sharing_counter Threads::Threads)
target_link_options(sharing_test PRIVATE -no-pie
  LINKER:--wrap=memcpy,--wrap=memmove,--wrap=memset,--wrap=memcmp)

add_test(NAME sharing_test COMMAND sharing_test)
set_tests_properties(sharing_test PROPERTIES TIMEOUT 600)
