// The adapter for tbb::concurrent_map and its replacement.
#pragma once

#include <trefoil/bench/adapter.hpp>

namespace trefoil::bench {

template <class Map>
struct container_adapter {
  using key_type = typename Map::key_type;

  bool insert(const key_type& key, value stored) { return map.emplace(key, stored).second; }

  value find(const key_type& key) {
    const auto found = map.find(key);
    return found == map.end() ? 0 : found->second;
  }

  void for_each(auto visit) {
    for (const auto& [key, stored] : map) visit(key, stored);
  }

  Map map;
};

}  // namespace trefoil::bench
