// Runs a plan through Google Benchmark: one benchmark for each trial.
#pragma once

#include <trefoil/bench/plan/comparison.hpp>

namespace trefoil::bench {

// Fills in the cells, until done or interrupted. With `show_trials`, Google Benchmark prints each
// trial in its own format; otherwise progress shows on stderr.
void run_trials(std::vector<comparison>& tables, bool show_trials);

}  // namespace trefoil::bench
