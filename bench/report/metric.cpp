// The metrics that the harness itself measures.
#include <trefoil/bench/plan/registry.hpp>
#include <trefoil/bench/report/metric.hpp>

#include <algorithm>

namespace trefoil::bench {
namespace {

std::vector<metric>& known_metrics() {
  static std::vector<metric> all{
      {"throughput", "million ops/s", 2, 1e6},
      {"ratio", "ratio", 2},
      {"spread_percent", "spread %"},
      {"ns_per_operation", "ns/op per thread"},
      {"seconds", "seconds", 2},
      {"p50_ns", "p50 ns"},
      {"p99_ns", "p99 ns"},
      {"p999_ns", "p99.9 ns"},
      {"p9999_ns", "p99.99 µs", 1, 1e3},
      {"max_ns", "worst µs", 1, 1e3},
      {"timed_calls", "timed calls"},
      {"scan_p50_ns", "scan p50 µs", 1, 1e3},
      {"scan_p99_ns", "scan p99 µs", 1, 1e3},
      {"scan_max_ns", "worst scan µs", 1, 1e3},
      {"scans_per_second", "scans/s"},
      {"entries", "entries"},
      {"bytes_per_entry", "bytes/entry", 1},
      {"bytes_per_map", "bytes/map"},
      {"memory_ratio", "memory ratio", 2},
      {"peak_to_filled", "peak/filled memory", 2},
      {"peak_growth_mb", "peak growth MB", 1},
      {"growth_mb_q0", "+MB at start", 1},
      {"growth_mb_q1", "+MB at 25%", 1},
      {"growth_mb_q2", "+MB at 50%", 1},
      {"growth_mb_q3", "+MB at 75%", 1},
      {"growth_mb_q4", "+MB at end", 1},
      {"height", "height"},
      {"leaves", "leaves"},
      {"internal_nodes", "internal nodes"},
      {"tree_bytes", "tree bytes"},
      {"tree_bytes_per_entry", "node bytes/entry", 1, 1, "tree_bytes", "entries"},
      {"leaf_fill_percent", "leaf fill %", 1},
      {"fast_percent", "fast path %", 1},
      {"middle_percent", "middle path %", 1},
      {"fallback_percent", "fallback %", 1},
      {"commits", "commits"},
      {"fast_commits", "fast commits"},
      {"middle_commits", "middle commits"},
      {"fallback_commits", "fallback commits"},
      {"rebalancing_steps", "rebalancing steps"},
      {"steps_per_update", "steps/update", 2, 1, "rebalancing_steps", "commits"},
      {"aborts", "aborts"},
      {"abort_percent", "aborted %", 1},
      {"conflict_aborts", "conflict aborts"},
      {"capacity_aborts", "capacity aborts"},
      {"explicit_aborts", "explicit aborts"},
      {"other_aborts", "other aborts"},
  };
  return all;
}

}  // namespace

metric_registration::metric_registration(const metric& added) {
  if (std::ranges::count(known_metrics(), added.name, &metric::name) == 0) {
    known_metrics().push_back(added);
  }
}

const std::vector<metric>& registered_metrics() { return known_metrics(); }

const metric& find_metric(std::string_view name) {
  return choose("metric", name, known_metrics(), [](const metric& each) { return each.name; });
}

}  // namespace trefoil::bench
