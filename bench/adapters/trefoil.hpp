// The adapter for Trefoil's value maps. A tree joins with a file of one registration:
//
//   const tree_registration<avl_map> registered{{.name = "avl_map", .description = "..."}};
#pragma once

#include <trefoil/bench/adapter.hpp>
#include <trefoil/trees/ordered_map.hpp>

namespace trefoil::bench {

inline metrics events_of(const path_stats& stats) {
  metrics events;
  for (const auto& [name, count] : {std::pair{"fast_commits", stats.fast},
                                    {"middle_commits", stats.middle},
                                    {"fallback_commits", stats.fallback},
                                    {"rebalancing_steps", stats.rebalancing_steps},
                                    {"conflict_aborts", stats.conflict_aborts},
                                    {"capacity_aborts", stats.capacity_aborts},
                                    {"explicit_aborts", stats.explicit_aborts},
                                    {"other_aborts", stats.other_aborts}}) {
    events[name] = static_cast<double>(count);
  }
  return events;
}

template <template <class...> class Tree, class Key, class Traits = map_traits<>>
class tree_adapter {
  using map = Tree<Key, value, std::less<Key>, Traits>;

 public:
  explicit tree_adapter(const options& chosen) : map_(chosen) {}

  bool insert(const Key& key, value stored) { return map_.insert(key, stored); }
  bool assign(const Key& key, value stored) { return map_.insert_or_assign(key, stored); }
  bool erase(const Key& key) { return map_.erase(key); }
  value find(const Key& key) { return map_.get(key).value_or(0); }
  void for_each(auto visit) { map_.for_each(visit); }

  void scan(const Key& lo, const Key& hi, auto visit)
    requires scannable_map<map>
  {
    map_.scan(lo, hi, visit);
  }

  value pop_first()
    requires requires(map any) { any.pop_first(); }
  {
    const auto first = map_.pop_first();
    return first ? first->second : 0;
  }

  auto snapshot()
    requires requires(map any) { any.snapshot(); }
  {
    return map_.snapshot();
  }

  // Enters the reclaimer as every operation does, and starts over if it is neutralized.
  void halt_inside_operation(void (*halt)()) {
    const trefoil::detail::current_thread thread;
    while (!Traits::reclaimer::attempt(*thread, [halt] { return halt(), true; })) {
    }
  }

  metrics events() { return events_of(map_.stats()); }

  metrics shape() {
    const tree_shape found = map_.validate();
    const auto room = std::max<std::size_t>(found.leaves * Traits::leaf_capacity, 1);
    return {{"height", static_cast<double>(found.height)},
            {"leaf_fill_percent",
             100 * static_cast<double>(found.entries) / static_cast<double>(room)}};
  }

 private:
  map map_;
};

template <template <class...> class Tree>
using tree_registration =
    registration<tree_adapter<Tree, std::uint64_t>, tree_adapter<Tree, std::string>>;

}  // namespace trefoil::bench
