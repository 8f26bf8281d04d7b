# The target trefoil::trefoil.

include(GNUInstallDirs)
find_package(Threads REQUIRED)

set(TREFOIL_LAYERS reclaim fallback htm trees)

# Links make <trefoil/LAYER/NAME.hpp> resolve in the build tree as it does after installation.
set(TREFOIL_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${TREFOIL_INCLUDE_DIR}/trefoil)
set(TREFOIL_SOURCES)
foreach(layer IN LISTS TREFOIL_LAYERS)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${layer} ${TREFOIL_INCLUDE_DIR}/trefoil/${layer} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${layer}/*.cpp)
  list(APPEND TREFOIL_SOURCES ${sources})
endforeach()

# The language and warnings of every target in this project.
function(trefoil_compile_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${TREFOIL_WERROR}>:-Werror>)
endfunction()

# Always shared: a process must have one runtime, however many of its libraries use maps. It is
# never unloaded, because threads call into it when they exit.
add_library(trefoil SHARED ${TREFOIL_SOURCES})
add_library(trefoil::trefoil ALIAS trefoil)
trefoil_compile_settings(trefoil)
set_target_properties(trefoil PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  CXX_VISIBILITY_PRESET hidden)
target_include_directories(trefoil PUBLIC
  $<BUILD_INTERFACE:${TREFOIL_INCLUDE_DIR}>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_options(trefoil PRIVATE -fno-finite-math-only) # it recognises NaNs for its users
target_link_libraries(trefoil PUBLIC Threads::Threads)
target_link_options(trefoil PRIVATE LINKER:-z,now LINKER:-z,nodelete
  LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)

if(TREFOIL_USE_LIBNUMA)
  find_path(TREFOIL_NUMA_INCLUDE_DIR numaif.h)
  find_library(TREFOIL_NUMA_LIBRARY numa)
  if(TREFOIL_NUMA_INCLUDE_DIR AND TREFOIL_NUMA_LIBRARY)
    target_compile_definitions(trefoil PRIVATE TREFOIL_HAS_LIBNUMA)
    target_include_directories(trefoil PRIVATE ${TREFOIL_NUMA_INCLUDE_DIR})
    target_link_libraries(trefoil PRIVATE ${TREFOIL_NUMA_LIBRARY})
  endif()
endif()
