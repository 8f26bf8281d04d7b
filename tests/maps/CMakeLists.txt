add_library(trefoil_registry STATIC registry.cpp)
trefoil_compile_settings(trefoil_registry)
target_include_directories(trefoil_registry PUBLIC ${TREFOIL_INCLUDE_DIR})
target_link_libraries(trefoil_registry PUBLIC trefoil_history)

# A program that links trefoil_joined_maps gets every file of joined/. The scheduler compiles them
# again, behind its seam.
set(TREFOIL_TEST_MAPS "*" CACHE STRING "The files of tests/maps/joined to build, as a pattern")
file(GLOB joined CONFIGURE_DEPENDS joined/${TREFOIL_TEST_MAPS}.cpp)
if(NOT joined)
  message(FATAL_ERROR "TREFOIL_TEST_MAPS: no file is named joined/${TREFOIL_TEST_MAPS}.cpp")
endif()
set_property(GLOBAL PROPERTY TREFOIL_JOINED_MAPS ${joined})
add_library(joined_maps OBJECT ${joined})
trefoil_compile_settings(joined_maps)
target_link_libraries(joined_maps PUBLIC trefoil_registry trefoil)
add_library(trefoil_joined_maps INTERFACE)
target_link_libraries(trefoil_joined_maps INTERFACE $<TARGET_OBJECTS:joined_maps> joined_maps)
