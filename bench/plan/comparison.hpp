// A table to be measured: contenders in rows, workloads in columns, all on the same keys.
#pragma once

#include <trefoil/bench/plan/suite.hpp>

namespace trefoil::bench {

struct cell {
  std::vector<metrics> rounds;
  std::string error;

  // Empty if the metric was not measured, or a trial failed.
  std::vector<double> sorted(const std::string& metric) const;
  std::optional<double> median(const std::string& metric) const;
  metrics medians() const;
};

struct comparison {
  std::string name;
  arena where;
  std::string pinning;
  unsigned rounds;
  std::vector<workload> workloads;
  std::vector<contender> contenders{};
  std::optional<std::size_t> baseline{};  // a row
  std::vector<std::string> shown{};
  std::string note{};
  std::vector<std::vector<cell>> cells{};  // by row, then column

  // Whether the contender is able to run the workload.
  bool runs(std::size_t row, std::size_t column) const;
  // Whether the workload's trials use one filled map for each contender. If one map cannot be kept,
  // none is, so that all are equally fresh.
  bool keeps_maps(std::size_t column) const;
  // The median of each metric, with `spread_percent`, `ratio` and `memory_ratio`.
  metrics summary(std::size_t row, std::size_t column) const;
};

}  // namespace trefoil::bench
