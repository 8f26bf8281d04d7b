#include <trefoil/bench/machine.hpp>
#include <trefoil/bench/settings.hpp>
#include <trefoil/bench/suites.hpp>

namespace trefoil::bench {
namespace {

using names = std::vector<std::string>;

constexpr const char* unit = "absl-unlocked";
constexpr const char* tree = "btree_map";

std::vector<workload> named(std::initializer_list<const char*> list) {
  std::vector<workload> found;
  for (const char* name : list) found.push_back(find_workload(name));
  return found;
}

// 1, 2, 4, ... and the number of processors.
std::vector<unsigned> thread_sweep() {
  const auto all = static_cast<unsigned>(processors().size());
  std::vector<unsigned> counts;
  for (unsigned count = 1; count < all; count *= 2) counts.push_back(count);
  counts.push_back(all);
  return counts;
}

suite speed() {
  return {"speed",
          "Every map on five workloads at two sizes (the default)",
          {{"speed",
            {.workloads = named({"lookups", "updates10", "updates", "zipf", "scans"}),
             .sizes = {1'000'000, 10'000},
             .seconds = 0.15,
             .rounds = 3},
            unit}}};
}

suite mix() {
  return {"mix",
          "Your own mix, from --updates, --scans and --distributions",
          {{"mix",
            {.workloads = named({"updates10"})},
            unit,
            {"throughput", "ratio", "p50_ns", "p99_ns", "p999_ns", "bytes_per_entry"}}}};
}

suite memory() {
  return {"memory",
          "Resident bytes per entry, and per map of three entries",
          {{"memory", {.workloads = named({"memory"}), .rounds = 1}, "", {"bytes_per_entry"}},
           {"tiny-maps",
            {.workloads = named({"tiny-maps"}), .sizes = {60'000}, .threads = {1}, .rounds = 1},
            "",
            {"bytes_per_map"}}}};
}

suite scale() {
  return {"scale",
          "Time and memory at 10,000,000 keys",
          {{"scale",
            {.workloads = named({"lookups", "updates"}),
             .maps = {tree},
             .sizes = {1'000'000, 10'000'000},
             .seconds = 0.3,
             .rounds = 3},
            unit,
            {"ns_per_operation", "ratio", "bytes_per_entry"}}}};
}

suite oversubscribed() {
  return {"oversubscribed",
          "16 threads against 2",
          {{"oversubscribed",
            {.workloads = named({"lookups", "updates"}),
             .maps = {tree, "absl-shared-mutex"},
             .threads = {2, 16},
             .rounds = 3},
            tree,
            {"throughput", "ratio", "bytes_per_entry"}}}};
}

suite parked() {
  return {"parked",
          "1,000 sleeping threads that have used the map, against none",
          {{"parked",
            {.workloads = named({"lookups", "updates"}),
             .maps = {tree},
             .sizes = {1'000'000, 10'000},
             .seconds = 0.2,
             .rounds = 7},
            tree,
            {"throughput", "ratio"},
            {{}, {.name = "1,000 parked", .parked_threads = 1000}}}}};
}

const conditions& snapshot_held() {
  static const conditions held{.name = "snapshot held", .snapshot_held = true};
  return held;
}

suite snapshots() {
  return {"snapshots",
          "Updates beside an open snapshot; iterating a snapshot",
          {{"snapshot-updates",
            {.workloads = named({"updates"}), .maps = {tree}, .seconds = 1},
            tree,
            {"throughput", "ratio", "peak_to_filled"},
            {{}, snapshot_held()}},
           {"snapshot-iteration",
            {.workloads = named({"iterate"}), .maps = {tree}, .threads = {1}, .seconds = 0.2},
            unit}}};
}

suite snapshot_memory() {
  return {"snapshot-memory",
          "Memory with one snapshot held for a minute under updates and short scans",
          {{"snapshot-memory",
            {.workloads = named({"short-scans"}), .maps = {tree}, .seconds = 60, .rounds = 1},
            "",
            {"throughput", "peak_to_filled", "growth_mb_q1", "growth_mb_q2", "growth_mb_q3",
             "growth_mb_q4"},
            {snapshot_held()}}}};
}

suite sequential() {
  return {"sequential",
          "Ascending inserts, and use as a queue",
          {{"ascending",
            {.workloads = named({"ascending"}), .threads = {1, 2}, .rounds = 3},
            unit,
            {"throughput", "ratio", "leaf_fill_percent"}},
           {"queue",
            {.workloads = named({"queue"}), .sizes = {10'000}, .seconds = 0.2, .rounds = 3},
            unit}}};
}

suite reclamation() {
  const names reclaiming{tree};
  return {"reclamation",
          "The cost of each reclaimer, and its garbage when threads stall",
          {{"reclaimer-overhead",
            {.workloads = named({"lookups", "updates10", "updates"}),
             .maps = reclaiming,
             .seconds = 0.2},
            "btree_map/leaking"},
           {"halted-thread",
            {.workloads = named({"updates"}), .maps = reclaiming, .seconds = 1, .rounds = 1},
            "",
            {"throughput", "growth_mb_q1", "growth_mb_q2", "growth_mb_q3", "growth_mb_q4"},
            {{.name = "one thread halted", .thread_halted = true}}},
           {"peak-garbage",
            {.workloads = named({"updates"}),
             .maps = reclaiming,
             .threads = {2, 16},
             .seconds = 1,
             .rounds = 3},
            "",
            {"throughput", "peak_growth_mb"}}}};
}

suite drop_in() {
  const auto beside_tbb = [](const char* name, dimensions run) {
    run.maps = {"concurrent_map"};
    run.seconds = 0.2;
    run.rounds = run.rounds.value_or(3);
    return experiment{name, run, "tbb"};
  };
  experiment weight = beside_tbb("drop-in-memory", {.workloads = named({"memory"}), .rounds = 1});
  weight.shown = {"bytes_per_entry", "memory_ratio"};
  return {
      "drop-in",
      "concurrent_map beside tbb::concurrent_map",
      {beside_tbb("drop-in-integers", {.workloads = named({"find", "insert", "iterate"})}), weight,
       beside_tbb(
           "drop-in-strings",
           {.workloads = named({"find", "insert"}), .sizes = {500'000}, .keys = {"words", "urls"}}),
       beside_tbb("drop-in-small",
                  {.workloads = named({"find", "hot-key"}), .sizes = {10'000}, .rounds = 5})}};
}

suite ycsb() {
  return {"ycsb",
          "YCSB's workloads A to F",
          {{"ycsb",
            {.workloads = named({"ycsb-a", "ycsb-b", "ycsb-c", "ycsb-d", "ycsb-e", "ycsb-f"}),
             .seconds = 0.2,
             .rounds = 3},
            unit}}};
}

suite every_policy() {
  return {"policies",
          "The light and heavy workloads of Brown's thesis, for every path policy",
          {{"policies",
            {.workloads = named({"light", "heavy"}),
             .maps = {tree},
             .sizes = {500'000},
             .threads = thread_sweep(),
             .policies = names_of(policies()),
             .seconds = 1},
            "",
            {"throughput", "fast_percent", "middle_percent", "fallback_percent"}}},
          true};
}

suite numa() {
  const auto pinned = [](const std::string& pinning) {
    return experiment{"numa-" + pinning,
                      {.workloads = named({"lookups", "updates"}),
                       .maps = {tree},
                       .threads = thread_sweep(),
                       .placements = names_of(placements()),
                       .seconds = 0.3,
                       .rounds = 3,
                       .pinning = pinning},
                      "",
                      {"throughput"}};
  };
  return {"numa",
          "Every memory placement, with threads packed on a socket or spread over all",
          {pinned("compact"), pinned("spread")}};
}

// The key ranges of the papers are half full.
suite papers() {
  const auto uniform = [](unsigned updates, unsigned scans = 0, unsigned scan_length = 0) {
    return custom_mix(updates, scans, scan_length, "uniform");
  };
  const auto from_paper = [](const char* name, dimensions run) {
    run.seconds = 0.2;
    run.rounds = 3;
    return experiment{name, run, unit};
  };
  return {"papers",
          "The mixes of the k-ary search tree and B-slack tree papers",
          {from_paper("k-ary", {.workloads = {uniform(0), uniform(10), uniform(100)},
                                .sizes = {50, 500'000}}),
           from_paper("k-ary-ranges",
                      {.workloads = {uniform(10, 40, 50), uniform(40, 1, 50)}, .sizes = {500'000}}),
           from_paper("b-slack",
                      {.workloads = {uniform(2), uniform(2, 10, 500)}, .sizes = {500'000}})}};
}

}  // namespace

const std::vector<suite>& suites() {
  static const std::vector<suite> all{
      speed(),   mix(),       memory(),          scale(),      oversubscribed(),
      parked(),  snapshots(), snapshot_memory(), sequential(), reclamation(),
      drop_in(), ycsb(),      every_policy(),    numa(),       papers()};
  return all;
}

const std::vector<mark>& speed_marks() {
  const auto row = [](double lookups, double updates10, double updates, double zipf, double scans) {
    return std::map<std::string, double>{{"lookups", lookups},
                                         {"updates10", updates10},
                                         {"updates", updates},
                                         {"zipf", zipf},
                                         {"scans", scans}};
  };
  static const std::vector<mark> all{{"first mark", 1'000'000, row(2.8, 2.5, 1.45, 1.4, 2.8)},
                                     {"lead mark", 1'000'000, row(4.0, 3.5, 2.0, 1.9, 3.6)},
                                     {"first mark", 10'000, row(4.2, 1.5, 0.55, 0.62, 0.57)},
                                     {"lead mark", 10'000, row(5.0, 2.0, 0.85, 1.0, 0.9)}};
  return all;
}

}  // namespace trefoil::bench
