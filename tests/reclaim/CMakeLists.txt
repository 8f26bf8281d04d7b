trefoil_test(debra_plus_test SOURCES debra_plus_test.cpp LIBRARIES trefoil LABELS quick)

# What must not compile, and the words that must say why.
if(NOT TREFOIL_SANITIZER)
  add_test(NAME debra_plus_refuses_strings COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only
    -I${TREFOIL_INCLUDE_DIR} -x c++ ${CMAKE_CURRENT_SOURCE_DIR}/refused_type.cpp.in)
  set_tests_properties(debra_plus_refuses_strings PROPERTIES
    PASS_REGULAR_EXPRESSION "must be trivially copyable; use trefoil::debra for other types")
endif()
