// The tables of the subcommand `costs`. Each has a file of its own.
#pragma once

#include <trefoil/bench/cli/subcommand.hpp>
#include <trefoil/bench/measure/fresh_processes.hpp>

#include <algorithm>
#include <cmath>

namespace trefoil::bench::costs {

using number = std::uint64_t;

struct settings {
  double scale = 1;
  unsigned rounds = 5;

  // A size that follows the scale.
  number scaled(double usual) const { return std::max<number>(std::llround(usual * scale), 1); }

  // A size that follows only a scale below 1, which makes a run quick.
  number at_most(number usual) const { return std::min(usual, scaled(static_cast<double>(usual))); }
};

inline figure count(number whole) { return {static_cast<double>(whole)}; }

sheet open_snapshots(const settings& chosen);
sheet closing_snapshots(const settings& chosen);
sheet stalled_reader(const settings& chosen);
sheet large_values(const settings& chosen);
sheet blocked_scan(const settings& chosen);
sheet size_after_writers(const settings& chosen);
sheet exhausted_memory(const settings& chosen);

}  // namespace trefoil::bench::costs
