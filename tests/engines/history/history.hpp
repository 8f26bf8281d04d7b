// A history: what each thread asked of an ordered map, when, and what it was told.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace trefoil::history {

enum class method {
  get,
  contains,
  insert,
  insert_or_assign,
  erase,
  scan,
  scan_from,
  extract,
  update,
  first,
  last,
  lower,
  floor,
  ceiling,
  higher,
  pop_first,
  pop_last,
  clear,
  empty,
  reclaim,
  for_each,  // promises less than a scan; see checker.hpp
  snapshot,
};

inline constexpr std::size_t method_count = static_cast<std::size_t>(method::snapshot) + 1;

struct entry {
  int key;
  int value;
  bool operator==(const entry&) const = default;
};

using entries = std::vector<entry>;  // ascending

struct call {
  method what;
  int key = 0;
  int value = 0;                                // to store, or the argument of `updated`
  int end = 0;                                  // scan: the upper bound
  int limit = std::numeric_limits<int>::max();  // scans: the callback stops at this many entries
  int hold = 0;  // snapshot: how many more calls the thread makes before it reads it
};

// A method answers with a bool or with entries; the other member keeps its default.
struct answer {
  bool flag = false;
  entries found = {};
  bool operator==(const answer&) const = default;
};

inline constexpr std::uint64_t never = std::numeric_limits<std::uint64_t>::max();

struct operation {
  call asked;
  std::uint64_t invoked = 0;
  std::uint64_t returned = never;   // a pending operation may take effect, or not
  std::optional<answer> told = {};  // missing while pending, and for a snapshot not yet read
};

using thread_log = std::vector<operation>;  // in program order

struct record {
  entries initial;
  std::vector<thread_log> threads;
};

// The function that `update` applies. It inserts, changes and erases, and its result betrays the
// value it was given.
std::optional<int> updated(std::optional<int> old, int argument);

// The specification: performs a call on a sequential map.
answer perform_on(entries& contents, const call& asked);

std::string to_string(const entries& contents);
std::string to_string(const operation& performed);

}  // namespace trefoil::history
