# The emulator reads x86-64 code and takes over the signals that sanitizers need.
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" OR TREFOIL_SANITIZER)
  return()
endif()

find_path(TREFOIL_ZYDIS_INCLUDE_DIR Zydis/Zydis.h REQUIRED)
find_library(TREFOIL_ZYDIS_LIBRARY Zydis REQUIRED)

add_library(trefoil_emulator STATIC
  emulator.cpp instruction.cpp memory_log.cpp shortcut.cpp transaction.cpp traps.cpp world.cpp)
trefoil_compile_settings(trefoil_emulator)
target_include_directories(trefoil_emulator SYSTEM PRIVATE ${TREFOIL_ZYDIS_INCLUDE_DIR})
target_link_libraries(trefoil_emulator
  PRIVATE ${TREFOIL_ZYDIS_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS})

trefoil_test(emulator_test SOURCES emulator_test.cpp LIBRARIES trefoil_emulator LABELS emulator)
# The tests count on what their transactions compile to, whatever the build type.
target_compile_options(emulator_test PRIVATE -mrtm -O1)
