#include "tests/engines/history/maps.hpp"

namespace trefoil::history {

std::vector<path_policy> map_kind::policies() const {
  using enum path_policy;
  if (!transactional) return {fallback_only};
  return {fallback_only,       three_path,         adaptive,
          two_path_concurrent, two_path_exclusive, lock_elision};
}

std::vector<map_kind>& all_maps() {
  static std::vector<map_kind> joined;
  return joined;
}

}  // namespace trefoil::history
