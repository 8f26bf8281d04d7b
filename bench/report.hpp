// The results as a table, as CSV or as JSON. docs/benchmarks.md describes the last two.
#pragma once

#include <trefoil/bench/comparison.hpp>
#include <trefoil/bench/machine.hpp>

namespace trefoil::bench {

// Raised when a field of the JSON or CSV changes its meaning or goes away.
inline constexpr int format_version = 1;

// The metrics that a table can show.
std::vector<std::string> metric_names();

std::string as_table(const std::vector<comparison>& tables);
std::string as_csv(const std::vector<comparison>& tables, const facts& context);
std::string as_json(const std::vector<comparison>& tables, const facts& context, bool complete);

}  // namespace trefoil::bench
