// The adapter for btree_map, with any reclaimer.
#pragma once

#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/btree_map.hpp>

namespace trefoil::bench {

template <class Key, class Reclaimer = debra, class Traits = map_traits<Reclaimer>>
struct btree_adapter : tree_adapter<btree_map<Key, value, std::less<Key>, Traits>> {
  using base = typename btree_adapter::tree_adapter;
  using base::base;

  // Enters the reclaimer as every operation does, and starts over if it is neutralized.
  void halt_inside_operation(void (*halt)()) {
    const trefoil::detail::current_thread thread;
    while (!Reclaimer::attempt(*thread, [halt] { return halt(), true; })) {
    }
  }

  metrics shape() {
    metrics found = base::shape();
    const double room = std::max(found["leaves"], 1.0) * Traits::leaf_capacity;
    found["leaf_fill_percent"] = 100 * static_cast<double>(this->map_.size()) / room;
    return found;
  }
};

}  // namespace trefoil::bench
