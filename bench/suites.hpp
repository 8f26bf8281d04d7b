// The named suites.
#pragma once

#include <trefoil/bench/trial.hpp>

namespace trefoil::bench {

// The choices that a suite makes and the command line may override. Every combination is run.
struct dimensions {
  std::vector<workload> workloads{};
  std::vector<std::string> maps{};      // if empty, all listed maps
  std::vector<std::uint64_t> sizes{};   // 1,000,000, or what a key file allows
  std::vector<std::string> keys{};      // integers
  std::vector<unsigned> threads{};      // 2
  std::vector<std::string> policies{};  // this and the next two: the library's default
  std::vector<std::string> placements{};
  std::vector<std::string> attempts{};   // as in 10:10, fast then middle
  std::optional<double> seconds{};       // 0.5
  std::optional<unsigned> rounds{};      // 5
  std::optional<std::string> pinning{};  // compact
};

struct experiment {
  std::string name;
  dimensions run;
  std::string baseline{};  // a map that always runs; ratios are to its first row
  std::vector<std::string> shown{"throughput", "ratio"};  // the metrics that the table prints
  std::vector<conditions> variants{{}};
};

struct suite {
  std::string name;
  std::string description;
  std::vector<experiment> experiments;
  bool compares_policies = false;
};

const std::vector<suite>& suites();

// A target for btree_map on two threads with integer keys, as a ratio to the unit A.
struct mark {
  std::string name;
  std::uint64_t size;
  std::map<std::string, double> by_workload;
};

const std::vector<mark>& speed_marks();

}  // namespace trefoil::bench
