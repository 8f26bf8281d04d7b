add_library(trefoil_failures OBJECT ../../support/failures.cpp)
trefoil_compile_settings(trefoil_failures)
target_link_libraries(trefoil_failures PUBLIC trefoil trefoil_registry)
target_link_options(trefoil_failures INTERFACE LINKER:--wrap=_Znwm,--wrap=_ZnwmSt11align_val_t)

# These run under ThreadSanitizer, but not under qemu-user, where a program cannot start itself.
set(labels lifecycle)
if(TREFOIL_SANITIZER)
  list(APPEND labels quick)
endif()

trefoil_test(lifecycle_test
  SOURCES ../../maps/fragile.cpp depth_test.cpp fork_test.cpp garbage_test.cpp memory_test.cpp
    threads_test.cpp user_code_test.cpp
  LIBRARIES trefoil_failures LABELS ${labels})
set_tests_properties(lifecycle_test PROPERTIES COST 50 TIMEOUT 1200)  # starts early
if(TREFOIL_SANITIZER)
  target_compile_definitions(lifecycle_test PRIVATE TREFOIL_SANITIZED)
endif()
if(TREFOIL_SANITIZER STREQUAL "thread") # user code is tested on one thread
  set_tests_properties(lifecycle_test PROPERTIES
    ENVIRONMENT GTEST_FILTER=-maps/user_code.*:compact_entries.*)
endif()

trefoil_test(libraries_test SOURCES libraries_test.cpp LIBRARIES ${CMAKE_DL_LIBS} LABELS ${labels})
foreach(plugin IN ITEMS first_plugin second_plugin)
  add_library(${plugin} MODULE plugin.cpp)
  trefoil_compile_settings(${plugin})
  target_link_libraries(${plugin} PRIVATE trefoil)
  set_target_properties(${plugin} PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # A unique symbol of the standard library would keep it loaded.
  target_compile_options(${plugin} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)
  string(TOUPPER ${plugin} macro)
  target_compile_definitions(libraries_test PRIVATE ${macro}="$<TARGET_FILE:${plugin}>")
  add_dependencies(libraries_test ${plugin})
endforeach()
target_compile_options(second_plugin PRIVATE -O0 -DNDEBUG)

# These spend their time in the maps, and compile faster unoptimised.
set_source_files_properties(fork_test.cpp threads_test.cpp user_code_test.cpp libraries_test.cpp
  PROPERTIES COMPILE_OPTIONS -O0)

# A sanitizer follows no change of stack, and has a use of its own for the address space.
if(NOT TREFOIL_SANITIZER)
  trefoil_test(fibers_test SOURCES fibers_test.cpp LIBRARIES trefoil LABELS lifecycle quick)
  target_compile_options(fibers_test PRIVATE -O1)
  trefoil_test(address_space_test SOURCES address_space_test.cpp LIBRARIES trefoil LABELS lifecycle)
  target_compile_options(address_space_test PRIVATE -O1)
endif()
