// The options of trefoil-bench.
#pragma once

#include <trefoil/bench/plan/plan.hpp>
#include <trefoil/bench/report/output.hpp>

namespace trefoil::bench {

struct command {
  request asked;
  bool info = false;
  bool show_trials = false;  // Google Benchmark prints to stdout, in its own format
  output to;
};

// Also loads adapters and hands Google Benchmark its flags.
command parse_command_line(int argc, char** argv);

}  // namespace trefoil::bench
