// What the model assumes: the costs, the workloads and the machines. None of it is measured.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace trefoil::bench::model {

using nanoseconds = std::uint64_t;

struct costs {
  nanoseconds search = 150, transaction = 40, abort = 60, copy = 80, protocol = 120;
  nanoseconds near_miss = 40, far_miss = 150, leaf_read = 15;
  nanoseconds pause = 30, fence = 6, decision = 4, clock = 20;
};

struct cost_name {
  std::string_view name;
  nanoseconds costs::* field;
  std::string_view meaning;
};

inline constexpr cost_name cost_names[] = {
    {"search", &costs::search, "from the root to a leaf, on average"},
    {"transaction", &costs::transaction, "begin, validate, write and commit"},
    {"abort", &costs::abort, "roll back"},
    {"copy", &costs::copy, "build a new node, off the fast path"},
    {"protocol", &costs::protocol, "LLX and SCX"},
    {"near-miss", &costs::near_miss, "fetch or invalidate a line within a socket"},
    {"far-miss", &costs::far_miss, "the same across sockets"},
    {"leaf-read", &costs::leaf_read, "one leaf of a range query; twice on the fallback"},
    {"pause", &costs::pause, "one turn of a wait"},
    {"fence", &costs::fence, "a locked instruction on a line at hand"},
    {"decision", &costs::decision, "one call of the policy"},
    {"clock", &costs::clock, "read the time"},
};

inline constexpr unsigned tree_leaves = 100'000;  // a million keys, ten to a leaf
inline constexpr unsigned longest_query = 1000;   // in leaves, as in the thesis
inline constexpr unsigned readable_leaves = 512;  // by one transaction

struct phase {
  unsigned leaves = tree_leaves;  // that updates draw from
  bool range_queries = false;     // by the first thread, in place of updates
  unsigned percent_large = 0;     // updates that restructure; nine in ten of them overflow
  bool always_aborts = false;
};

struct scenario {
  std::string_view name;
  std::vector<phase> phases;  // of equal length
};

inline std::vector<scenario> scenarios() {
  return {{"light", {{}}},
          {"heavy", {{.range_queries = true}}},
          {"hot-spot", {{.leaves = 32}}},
          {"capacity", {{.percent_large = 30}}},
          {"always-abort", {{.always_aborts = true}}},
          {"phase-change", {{}, {.always_aborts = true}, {}}}};
}

// Up to 72 threads fill two sockets of 36 in turn, as in the thesis. More fill eight of 64.
inline constexpr unsigned thesis_threads = 72;
inline constexpr unsigned most_threads = 512;
constexpr unsigned threads_per_socket(unsigned threads) {
  return threads <= thesis_threads ? 36 : 64;
}
constexpr unsigned sockets_for(unsigned threads) {
  return (threads - 1) / threads_per_socket(threads) + 1;
}

}  // namespace trefoil::bench::model
