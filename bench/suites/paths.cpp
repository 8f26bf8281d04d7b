// Path policies and memory placements.
#include <trefoil/bench/cli/settings.hpp>
#include <trefoil/bench/plan/suite.hpp>
#include <trefoil/reclaim/topology.hpp>

namespace trefoil::bench {
namespace {

experiment policies_of(const char* map, std::uint64_t size, const char* heavy) {
  return {
      .name = std::string("policies-") + map,
      .run = {.workloads = named({"light", heavy}),
              .maps = {map},
              .sizes = {size},
              .threads = thread_sweep(),
              .policies = names_of(policies()),
              .seconds = 1},
      .shown = {"throughput", "fast_percent", "middle_percent", "fallback_percent",
                "abort_percent"},
      .note =
          "Brown's thesis, with RTM, up to 48 threads: three paths give 2.1 times the fallback\n"
          "alone, and 2.0 times lock elision when heavy; 97% of operations end on the fast "
          "path."};
}

// The thesis has key ranges of 1,000,000 and 10,000, half full.
experiments every_policy() {
  experiments both{policies_of("btree_map", 500'000, "heavy")};
  if (has_map("bst_map")) both.push_back(policies_of("bst_map", 5'000, "heavy-binary"));
  return both;
}

experiment pinned(const std::string& pinning) {
  return {.name = "numa-" + pinning,
          .run = {.workloads = named({"lookups", "updates"}),
                  .maps = {"btree_map"},
                  .threads = thread_sweep(),
                  .placements = names_of(placements()),
                  .seconds = 0.3,
                  .rounds = 3,
                  .pinning = pinning},
          .shown = {"throughput"},
          .note = machine_topology().binds_memory
                      ? ""
                      : "No memory is bound to nodes here, so the placements do not differ."};
}

experiments numa() { return {pinned("compact"), pinned("scatter")}; }

const suite_registration policy_suite{
    "policies", "The light and heavy workloads of Brown's thesis, for every policy", every_policy};
const suite_registration numa_suite{
    "numa", "Every placement, with threads packed on a socket or scattered", numa};

}  // namespace
}  // namespace trefoil::bench
