#include "tests/maps/registry.hpp"

#include <algorithm>
#include <ostream>
#include <stdexcept>

namespace trefoil::test {

std::vector<path_policy> map_kind::policies() const {
  using enum path_policy;
  if (!transactional) return {fallback_only};
  return {fallback_only,       three_path,         adaptive,
          two_path_concurrent, two_path_exclusive, lock_elision};
}

std::ostream& operator<<(std::ostream& out, const map_kind& kind) { return out << kind.name; }

std::vector<map_kind>& all_maps() {
  static std::vector<map_kind> joined;
  return joined;
}

std::vector<map_kind> maps_that_are(bool map_kind::* habit) {
  std::vector<map_kind> chosen = all_maps();
  std::erase_if(chosen, [&](const map_kind& each) { return !(each.*habit); });
  return chosen;
}

const map_kind* find_map(std::string_view name) {
  const auto found = std::ranges::find(all_maps(), name, &map_kind::name);
  return found != all_maps().end() ? &*found : nullptr;
}

const map_kind& default_map() {
  const map_kind* found = find_map("btree_full_size");
  if (found == nullptr) throw std::logic_error("TREFOIL_TEST_MAPS leaves out btree_integers");
  return *found;
}

}  // namespace trefoil::test
