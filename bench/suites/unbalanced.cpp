// The k-ary tree, the persistent BST and the internal BST. The papers give key ranges, which are
// half full: a range of 100 is a map of 50 entries, and a query of width 100 scans 50.
#include <trefoil/bench/plan/suite.hpp>

#include <array>

namespace trefoil::bench {
namespace {

workload paper_mix(const char* name, unsigned updates, unsigned scans = 0, unsigned width = 0) {
  workload mix = custom_mix(updates, scans, width / 2, "uniform");
  mix.name = name;
  return mix;
}

std::vector<workload> point_mixes() {
  return {paper_mix("0i-0d", 0), paper_mix("5i-5d", 10), paper_mix("50i-50d", 100)};
}

std::vector<std::string> every_degree() {
  return {"kary_map/k2", "kary_map/k4", "kary_map", "kary_map/k32", "kary_map/k64"};
}

experiments k_ary() {
  std::vector<std::string> maps = every_degree();
  maps.insert(maps.end(), {"cds-skip-list", "cds-bronson-avl"});
  return {{.name = "k-ary",
           .run = {.workloads = point_mixes(),
                   .maps = maps,
                   .sizes = {50, 500'000},
                   .seconds = 0.15,
                   .rounds = 3},
           .baseline = "kary_map/k2",
           .note = "\"Non-blocking k-ary Search Trees\", on 128 threads: the binary tree wins on a "
                   "range of 100 keys;\nk = 4 beats it, the skip list and the AVL tree on "
                   "1,000,000. kary_map has k = 16."}};
}

experiments k_ary_ranges() {
  return {{.name = "k-ary-ranges",
           .run = {.workloads = {paper_mix("5i-5d-40r-100", 10, 40, 100),
                                 paper_mix("20i-20d-1r-100", 40, 1, 100),
                                 paper_mix("5i-5d-40r-10000", 10, 40, 10'000),
                                 paper_mix("20i-20d-1r-10000", 40, 1, 10'000)},
                   .maps = every_degree(),
                   .sizes = {500'000},
                   .seconds = 0.2,
                   .rounds = 3},
           .baseline = "kary_map/k2",
           .note = "\"Range Queries in Non-blocking k-ary Search Trees\": larger k is better; on "
                   "5i-5d-40r-10000,\nk = 64 gives 6 or 16 times the throughput of k = 2, by "
                   "machine. kary_map has k = 16."}};
}

experiments scan_latency() {
  return {{.name = "scan-latency",
           .run = {.workloads = named({"wide-scans"}),
                   .maps = {"kary_map", "persistent_bst_map", "btree_map"},
                   .sizes = {1'000'000, 100'000},
                   .seconds = 1,
                   .rounds = 3},
           .shown = {"scan_p50_ns", "scan_p99_ns", "scan_max_ns", "scans_per_second", "throughput",
                     "peak_growth_mb"},
           .note = "One thread scans 10,000 entries at a time, and the others only update. "
                   "kary_map's scan starts over\nwhen an update touches its range; the other two "
                   "never do."}};
}

experiments version_memory() {
  return {{.name = "version-memory",
           .run = {.workloads = named({"wide-scans", "short-scans"}),
                   .maps = {"persistent_bst_map"},
                   .sizes = {100'000},
                   .seconds = 8,
                   .rounds = 1},
           .shown = {"throughput", "growth_mb_q0", "growth_mb_q1", "growth_mb_q2", "growth_mb_q3",
                     "growth_mb_q4"},
           .note = "As its paper prints it, the tree keeps every version."}};
}

experiments internal_bst() {
  return {{.name = "internal-bst",
           .run = {.workloads = point_mixes(),
                   .maps = {"internal_bst_map"},
                   .sizes = {500, 500'000},
                   .seconds = 0.2,
                   .rounds = 5},
           .baseline = "cds-ellen-bst"}};
}

const std::array<suite_registration, 5> unbalanced_suites{{
    {"k-ary", "kary_map for k from 2 to 64, on a small and a large key range", k_ary, "papers"},
    {"k-ary-ranges", "kary_map's range queries for k from 2 to 64", k_ary_ranges, "papers"},
    {"scan-latency", "Latency of wide scans under heavy updates", scan_latency, "papers"},
    {"version-memory", "persistent_bst_map's memory under endless updates and scans",
     version_memory, "papers"},
    {"internal-bst", "internal_bst_map beside libcds's Ellen tree", internal_bst, "papers"},
}};

}  // namespace
}  // namespace trefoil::bench
