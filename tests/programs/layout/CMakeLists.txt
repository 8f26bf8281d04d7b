if(TREFOIL_SANITIZER OR CMAKE_CROSSCOMPILING)
  return()
endif()

add_test(NAME layout COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.py)
add_test(NAME links COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/links.py)
trefoil_test(contracts_test SOURCES contracts_test.cpp LIBRARIES trefoil)
target_compile_options(contracts_test PRIVATE -O0)
