// Every pairing of a map with a policy, and the paths that each policy has.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <ostream>
#include <vector>

#include "maps.hpp"

namespace trefoil::emulator {

// Every policy also has the fallback path.
struct policy_paths {
  path_policy policy;
  bool fast;
  bool middle;
};

inline constexpr std::array policies{
    policy_paths{path_policy::adaptive, true, true},
    policy_paths{path_policy::three_path, true, true},
    policy_paths{path_policy::two_path_concurrent, false, true},
    policy_paths{path_policy::two_path_exclusive, true, false},
    policy_paths{path_policy::lock_elision, true, false},
    policy_paths{path_policy::fallback_only, false, false},
};

struct pairing {
  map_kind map;
  policy_paths paths;

  friend std::ostream& operator<<(std::ostream& out, const pairing& pair) {
    return out << pair.map.name << '_' << to_string(pair.paths.policy);
  }
};

inline std::vector<pairing> pairings() {
  std::vector<pairing> all;
  for (const map_kind& map : map_kinds()) {
    for (const policy_paths& paths : policies) all.push_back({map, paths});
  }
  return all;
}

inline std::uint64_t changes(const path_stats& stats) {
  return stats.fast + stats.middle + stats.fallback;
}

}  // namespace trefoil::emulator
