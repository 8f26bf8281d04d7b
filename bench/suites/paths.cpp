// Path policies and memory placements.
#include <trefoil/bench/settings.hpp>
#include <trefoil/bench/suite.hpp>

namespace trefoil::bench {
namespace {

experiments every_policy() {
  return {{"policies",
           {.workloads = named({"light", "heavy"}),
            .maps = {"btree_map"},
            .sizes = {500'000},
            .threads = thread_sweep(),
            .policies = names_of(policies()),
            .seconds = 1},
           "",
           {"throughput", "fast_percent", "middle_percent", "fallback_percent"}}};
}

experiment pinned(const std::string& pinning) {
  return {"numa-" + pinning,
          {.workloads = named({"lookups", "updates"}),
           .maps = {"btree_map"},
           .threads = thread_sweep(),
           .placements = names_of(placements()),
           .seconds = 0.3,
           .rounds = 3,
           .pinning = pinning},
          "",
          {"throughput"}};
}

experiments numa() { return {pinned("compact"), pinned("scatter")}; }

const suite_registration policy_suite{
    "policies", "The light and heavy workloads of Brown's thesis, for every policy", every_policy};
const suite_registration numa_suite{
    "numa", "Every placement, with threads packed on a socket or scattered", numa};

}  // namespace
}  // namespace trefoil::bench
