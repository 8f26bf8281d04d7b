#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bslack_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>
#include <trefoil/trees/internal_bst_map.hpp>
#include <trefoil/trees/kary_map.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

#include <csignal>

#include "expect.hpp"

template <trefoil::ordered_map Map>
void use() {
  Map map(trefoil::options{.policy = trefoil::path_policy::fallback_only});
  for (int key = 0; key < 50; ++key) expect(map.insert(key, key));
  expect(!map.insert_or_assign(1, 2) && map.erase(0) && map.get(1) == 2 && map.contains(2));
  int seen = 0;
  map.for_each([&](int /*key*/, int /*value*/) { return ++seen < 3; });
  if constexpr (trefoil::scannable_map<Map>) {
    map.scan(10, 20, [&](int /*key*/, int /*value*/) { ++seen; });
    map.scan_from(45, [&](int /*key*/, int /*value*/) { ++seen; });
  }
  expect(seen == (trefoil::scannable_map<Map> ? 18 : 3));
  expect(map.size() == 49 && map.validate().entries == 49 && map.stats().fallback == 52);
}

template <template <class...> class Map, class Traits>
using with = Map<int, int, std::less<int>, Traits>;

int main() {
  trefoil::set_debra_plus_signal(SIGUSR2);
  expect(trefoil::debra_plus_signal() == SIGUSR2);
  use<with<trefoil::bslack_map, trefoil::map_traits<trefoil::debra, 32, 32, 0, false>>>();
  use<with<trefoil::avl_map, trefoil::relaxed_traits<6>>>();
  use<with<trefoil::chromatic_map, trefoil::map_traits<trefoil::debra_plus>>>();
  use<with<trefoil::kary_map, trefoil::kary_traits<4, trefoil::debra_plus>>>();
  use<trefoil::bst_map<int, int>>();
  use<trefoil::persistent_bst_map<int, int>>();
  use<trefoil::internal_bst_map<int, int>>();

  const trefoil::bslack_map<int, int> few{{1, 1}, {3, 3}};
  expect(few.lower(2)->first == 1 && few.higher(2)->first == 3);
}
