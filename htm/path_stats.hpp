// trefoil::path_stats: on which paths a map's updates committed, and why transactions aborted.
//
//   const trefoil::path_stats stats = map.stats();
//   std::cout << stats.fast << " of the changes took the fast path; " << stats.reason;
#pragma once

#include <trefoil/reclaim/detail/platform/abi.hpp>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace trefoil {

// Counts are exact when no update is running.
struct path_counts {
  // Entries changed on each path. A change under lock_elision's lock counts as fallback.
  std::uint64_t fast = 0, middle = 0, fallback = 0;
  std::uint64_t rebalancing_steps = 0;
  std::uint64_t conflict_aborts = 0, capacity_aborts = 0, explicit_aborts = 0, other_aborts = 0;
};

// What threads did while they were on one NUMA node. A move is noticed at once after
// `thread_pinning::pin`, and otherwise within some hundreds of updates.
struct node_stats : path_counts {
  int node = 0;  // the kernel's id
};

// The attempts that a step now gets on each path. A path with 0 is only probed, if at all.
struct path_budget {
  int socket = -1;        // the kernel's id, or -1 for any
  std::string_view kind;  // "edit", "rewrite", "replace", "restructure" or "any"
  int fast_attempts = 0, middle_attempts = 0;
};

// The statistics of one map.
struct TREFOIL_HOLDS_STRINGS TREFOIL_HOLDS_VECTORS path_stats : path_counts {
  std::vector<node_stats> nodes;     // those that counted anything, in order of id
  std::vector<path_budget> budgets;  // for each socket and kind, once the policy tells them apart
  std::string reason;                // for the policy's last change, in words
};

}  // namespace trefoil
