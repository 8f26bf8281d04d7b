// Every pairing of a map with a policy, and the paths that each policy has.
#pragma once

#include <gtest/gtest.h>

#include <array>
#include <ostream>
#include <vector>

#include "tests/maps/registry.hpp"

namespace trefoil::emulator {

using test::map_kind;
using test::tested_map;

inline std::vector<map_kind> emulated_maps() {
  std::vector<map_kind> chosen = test::maps_that_are(&map_kind::emulated);
  std::erase_if(chosen, [](const map_kind& each) { return !each.transactional; });
  return chosen;
}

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
  for (const map_kind& map : emulated_maps()) {
    for (const policy_paths& paths : policies) all.push_back({map, paths});
  }
  return all;
}

inline std::uint64_t changes(const path_stats& stats) {
  return stats.fast + stats.middle + stats.fallback;
}

}  // namespace trefoil::emulator
