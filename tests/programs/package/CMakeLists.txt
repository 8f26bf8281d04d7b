# These build programs of their own, against the library as a user would have it.
if(CMAKE_CROSSCOMPILING)
  return()
endif()

# A sanitized build repeats one check, now against an instrumented library.
set(labels package)
if(TREFOIL_SANITIZER MATCHES "thread|address")
  set(checks ${CMAKE_MATCH_0}_sanitizer)
  list(APPEND labels quick)
else()
  set(checks find_package pkg_config add_subdirectory thread_sanitizer address_sanitizer
    headers standard_libraries)
  if(TARGET plugin_host)
    foreach(level IN ITEMS O0 Os O2)
      list(APPEND checks plugin-${level}-cmake plugin-${level}-pkg_config)
    endforeach()
  endif()
endif()

set(environment CXX=${CMAKE_CXX_COMPILER} CMAKE=${CMAKE_COMMAND} SANITIZE=${TREFOIL_SANITIZER}
  CMAKE_GENERATOR=${CMAKE_GENERATOR})
set(fixture FIXTURES_SETUP)
foreach(check IN ITEMS install ${checks})
  add_test(NAME package_${check} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${check}
    ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_BINARY_DIR})
  set_tests_properties(package_${check} PROPERTIES
    ${fixture} installed LABELS "${labels}" ENVIRONMENT "${environment}" TIMEOUT 600)
  set(fixture FIXTURES_REQUIRED)
endforeach()
