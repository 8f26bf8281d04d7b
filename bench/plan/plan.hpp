// Combines suites with the command line into the comparisons to run.
#pragma once

#include <trefoil/bench/plan/comparison.hpp>

namespace trefoil::bench {

struct request {
  std::vector<const suite*> suites;
  dimensions overrides;
  std::vector<std::string> reclaimers;
  std::vector<std::string> shown;
  std::string key_format = "auto";
  std::uint64_t seed = 1;
};

// Checks the whole request and reads its keys, so that a mistake shows before anything runs.
std::vector<comparison> plan(const request& asked);

}  // namespace trefoil::bench
