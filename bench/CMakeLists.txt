find_package(absl REQUIRED)
find_package(benchmark REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)
find_library(TREFOIL_CDS_LIBRARY cds REQUIRED)
find_library(TREFOIL_JEMALLOC_LIBRARY jemalloc REQUIRED)

set(TREFOIL_BENCH_TREE_FLAGS "-O2" CACHE STRING "Compiler flags of Trefoil's maps")
set(TREFOIL_BENCH_PEER_FLAGS "-O3 -march=native" CACHE STRING "Compiler flags of the peer maps")
set(TREFOIL_BENCH_ONLY "" CACHE STRING
  "Build only these files of adapters/, peers/ and commands/, as in btree_map,tbb")

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${TREFOIL_INCLUDE_DIR}/trefoil/bench SYMBOLIC)

# bench_part(NAME SOURCES file... OPTIONS flag... [LIBRARIES target...] [UNITY])
# A part of the program with flags of its own. UNITY joins its files to save compile time, except
# when tools want a command for each.
function(bench_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "UNITY" "" "SOURCES;OPTIONS;LIBRARIES")
  add_library(${name} OBJECT ${arg_SOURCES})
  trefoil_compile_settings(${name})
  target_compile_options(${name} PRIVATE ${arg_OPTIONS} -DNDEBUG)
  target_link_libraries(${name} PUBLIC trefoil::trefoil fmt::fmt ${arg_LIBRARIES})
  if(arg_UNITY AND NOT CMAKE_EXPORT_COMPILE_COMMANDS)
    set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()

# chosen_sources(VARIABLE FOLDER): the folder's sources, as far as TREFOIL_BENCH_ONLY names them or
# their subfolder. The default map and the unit A are always built.
string(REPLACE "," ";" only "${TREFOIL_BENCH_ONLY}")
function(chosen_sources variable folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.cpp)
  if(only)
    list(JOIN only "|" names)
    list(FILTER sources INCLUDE REGEX "^${folder}/(btree_map|locked|${names})[./]")
  endif()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

chosen_sources(adapters adapters)
chosen_sources(commands commands)
chosen_sources(peers peers)
separate_arguments(tree_flags UNIX_COMMAND "${TREFOIL_BENCH_TREE_FLAGS}")
separate_arguments(peer_flags UNIX_COMMAND "${TREFOIL_BENCH_PEER_FLAGS}")

bench_part(bench_trefoil SOURCES ${adapters} ${commands} OPTIONS ${tree_flags})
bench_part(bench_peers SOURCES ${peers} OPTIONS ${peer_flags} -g0
  LIBRARIES absl::btree TBB::tbb ${TREFOIL_CDS_LIBRARY})
bench_part(bench_workloads UNITY
  SOURCES key_file.cpp key_set.cpp operation_stream.cpp workload.cpp
  OPTIONS -O2)
bench_part(bench_trial SOURCES trial.cpp OPTIONS -O2)
file(GLOB suites CONFIGURE_DEPENDS suites/*.cpp)
bench_part(bench_harness UNITY
  SOURCES command_line.cpp comparison.cpp flags.cpp machine.cpp main.cpp metric.cpp output.cpp
    plan.cpp registry.cpp report_data.cpp report_table.cpp runner.cpp settings.cpp suite.cpp
    trial_process.cpp ${suites}
  OPTIONS -O0 -g0
  LIBRARIES benchmark::benchmark CLI11::CLI11 nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
set_source_files_properties(flags.cpp report_data.cpp ${suites} PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_definitions(bench_harness PRIVATE
  TREFOIL_BENCH_VERSION="${PROJECT_VERSION}"
  TREFOIL_BENCH_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
  TREFOIL_BENCH_TREE_FLAGS="${TREFOIL_BENCH_TREE_FLAGS}"
  TREFOIL_BENCH_PEER_FLAGS="${TREFOIL_BENCH_PEER_FLAGS}")

# The linker keeps the first copy of an inline function. So optimised parts come first, and
# Trefoil's maps before the peers, whose flags they must not gain.
add_executable(trefoil-bench)
target_link_libraries(trefoil-bench PRIVATE
  bench_trefoil bench_workloads bench_trial bench_peers bench_harness ${TREFOIL_JEMALLOC_LIBRARY})

# Adapters loaded at run time call register_map, and jemalloc reads malloc_conf.
target_link_options(trefoil-bench PRIVATE
  LINKER:--dynamic-list=${CMAKE_CURRENT_SOURCE_DIR}/exports.list)

file(RELATIVE_PATH lib_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(trefoil-bench PROPERTIES INSTALL_RPATH $ORIGIN/${lib_from_bin})
install(TARGETS trefoil-bench)
install(PROGRAMS charts.py TYPE BIN RENAME trefoil-charts)
install(FILES adapter.hpp subject.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/trefoil/bench)
