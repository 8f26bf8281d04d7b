# Compiles nothing: `tests/run --planted` does the planting.
add_test(NAME planted_bugs_apply COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run --dry-run)
