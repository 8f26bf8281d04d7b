// How a map commits its updates, and what it counts.
//
// An update tries up to three paths in turn:
//
//   fast      a transaction that edits in place; it runs only while no update is on the fallback
//   middle    a transaction that also writes LLX/SCX's tags, and so may run beside the fallback
//   fallback  lock-free LLX/SCX
//
// Without usable RTM every policy runs its software path.
//
// The environment is read once. An unknown value gets one line on stderr, and the default.
//
//   TREFOIL_HTM     auto; off; force (skips detection, for emulators)
//   TREFOIL_POLICY  the name of the default path_policy
//   TREFOIL_ISA     scalar, avx2 or avx512: an upper limit on the search code
#pragma once

#include <trefoil/reclaim/placement.hpp>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace trefoil {

enum class path_policy {
  adaptive,             // the default: budgets follow abort statistics and topology
  three_path,           // fast, middle, fallback with fixed budgets
  two_path_concurrent,  // middle and fallback
  two_path_exclusive,   // fast and fallback, never together
  lock_elision,         // fast path, then a lock; not lock-free
  fallback_only,
};

namespace detail {
TREFOIL_API const char* name_of(path_policy policy) noexcept;
TREFOIL_API path_policy default_policy() noexcept;
TREFOIL_API bool rtm_usable() noexcept;
TREFOIL_API const char* rtm_reason() noexcept;
}  // namespace detail

// The enumerator's name; empty for any other value.
inline std::string_view to_string(path_policy policy) noexcept { return detail::name_of(policy); }

// A map's constructor throws std::invalid_argument, naming the field, if one is invalid.
struct options {
  static constexpr int automatic = -1;
  static constexpr int most_attempts = 1000;

  path_policy policy = detail::default_policy();
  numa_placement placement = numa_placement::local();

  // Transactions tried on a path before moving on, from 0 to `most_attempts`. `automatic` is 10
  // for three_path and 20 for the others. For `adaptive` they are upper limits.
  int fast_attempts = automatic;
  int middle_attempts = automatic;
};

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

struct TREFOIL_HOLDS_STRINGS htm_support {
  bool usable = false;
  std::string reason;  // why, in words
};

// Whether this process runs hardware transactions.
inline htm_support htm_status() { return {detail::rtm_usable(), detail::rtm_reason()}; }

namespace detail {
TREFOIL_API void check_options(const options& chosen);

inline const options& if_valid(const options& chosen) {
  check_options(chosen);
  return chosen;  // NOLINT(bugprone-return-const-ref-from-parameter): used in the same expression
}
}  // namespace detail

}  // namespace trefoil
