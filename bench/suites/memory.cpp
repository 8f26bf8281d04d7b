// Memory: of entries, of snapshots and of garbage.
#include <trefoil/bench/suite.hpp>

#include <array>

namespace trefoil::bench {
namespace {

experiments memory() {
  return {{"memory",
           {.workloads = named({"memory"}), .rounds = 1},
           "",
           {"bytes_per_entry", "tree_bytes_per_entry"}},
          {"tiny-maps",
           {.workloads = named({"tiny-maps"}), .sizes = {60'000}, .threads = {1}, .rounds = 1},
           "",
           {"bytes_per_map"}}};
}

conditions snapshot_held() { return {.name = "snapshot held", .snapshot_held = true}; }

experiments snapshots() {
  return {{"snapshot-updates",
           {.workloads = named({"updates"}), .maps = {"btree_map"}, .seconds = 1},
           "btree_map",
           {"throughput", "ratio", "peak_to_filled"},
           {{}, snapshot_held()}},
          {"snapshot-iteration",
           {.workloads = named({"iterate"}), .maps = {"btree_map"}, .threads = {1}, .seconds = 0.2},
           unit_map}};
}

experiments snapshot_memory() {
  return {{"snapshot-memory",
           {.workloads = named({"short-scans"}), .maps = {"btree_map"}, .seconds = 60, .rounds = 1},
           "",
           {"throughput", "peak_to_filled", "growth_mb_q1", "growth_mb_q2", "growth_mb_q3",
            "growth_mb_q4"},
           {snapshot_held()}}};
}

experiments reclamation() {
  const std::vector<std::string> reclaiming{"btree_map", "btree_map/debra_plus"};
  return {{.name = "reclaimer-overhead",
           .run = {.workloads = named({"lookups", "updates10", "updates"}),
                   .maps = reclaiming,
                   .seconds = 0.2},
           .baseline = "btree_map/leaking",
           .note = "Brown's thesis: DEBRA costs 4% on average against no reclamation."},
          {"halted-thread",
           {.workloads = named({"updates"}), .maps = reclaiming, .seconds = 1, .rounds = 1},
           "",
           {"throughput", "growth_mb_q1", "growth_mb_q2", "growth_mb_q3", "growth_mb_q4"},
           {{.name = "one thread halted", .thread_halted = true}}},
          {.name = "peak-garbage",
           .run = {.workloads = named({"updates"}),
                   .maps = reclaiming,
                   .threads = {2, 16},
                   .seconds = 1,
                   .rounds = 3},
           .shown = {"throughput", "peak_growth_mb"},
           .note = "Brown's thesis: DEBRA+ needs 94% less than DEBRA with 16 threads on 8."}};
}

const std::array<suite_registration, 4> registered{{
    {"memory", "Resident bytes per entry, and per map of three entries", memory},
    {"snapshots", "Updates beside an open snapshot; iterating a snapshot", snapshots},
    {"snapshot-memory", "Memory with one snapshot held for a minute", snapshot_memory},
    {"reclamation", "The cost of each reclaimer, and its garbage when threads stall", reclamation},
}};

}  // namespace
}  // namespace trefoil::bench
