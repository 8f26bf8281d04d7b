// Counts how often 64 threads take a cache line from each other, and fails if any line is hot.
//
//   sharing_test [--long] [TEXT]
//
// TEXT keeps the rows whose names contain it. --long makes ten times the calls, which shows whether
// the usual warm-up reaches the steady state.
//
// The library and the workloads are compiled with -fsanitize=thread, and counter/ takes the place
// of the sanitizer's runtime. Pretend threads take turns on one real thread, a whole call each, so
// the counts are the same on every run. Calls never overlap, so retries and helping do not show.
#include <exception>
#include <iostream>

#include "tests/programs/sharing/report.hpp"

int main(int argc, char** argv) try {
  using namespace trefoil::sharing;
  unsigned scale = 1;
  std::string_view wanted;
  for (const std::string_view argument : std::vector<std::string_view>(argv + 1, argv + argc)) {
    if (argument == "--long") {
      scale = 10;
    } else {
      wanted = argument;
    }
  }

  std::cout << "Takes of the hottest cache line in 1,000 calls by " << thread_count << " threads.\n"
            << std::flush;
  unsigned failures = 0;
  bool any_row = false;
  for (const table& shape : {control_table(), map_table(), policy_table()}) {
    std::vector<measured_row> rows;
    for (const row& each : shape.rows) {
      if (each.name.find(wanted) == std::string_view::npos) continue;
      rows.push_back({&each, measure(each, shape.columns, scale)});
    }
    if (rows.empty()) continue;
    any_row = true;
    failures += report(shape, rows);
  }
  if (!any_row) std::cerr << "No row has that name. Usage: sharing_test [--long] [TEXT]\n";
  return any_row && failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "sharing_test: " << error.what() << '\n';
  return 1;
}
