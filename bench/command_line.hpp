// The options of trefoil-bench.
#pragma once

#include <trefoil/bench/plan.hpp>

namespace trefoil::bench {

struct command {
  request asked;
  bool info = false;
  std::string format = "table";  // of stdout; `trials` leaves it to Google Benchmark
  std::vector<std::string> output_files;
};

// Also loads adapters and hands Google Benchmark its flags. Returns nothing after printing help.
std::optional<command> parse_command_line(int argc, char** argv);

}  // namespace trefoil::bench
