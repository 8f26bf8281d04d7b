// What a tree supplies to become a map: the `Operations` argument of `value_map`.
//
//   settings     made from a Compare, which its `comparator()` returns
//   tree_type    made from (settings, options); has `size()`, `stats()` and `reclaimer_type`
//
// and static functions. `tree` is a tree_type&. A `key`, `lo` or `hi` that is only looked up may be
// of any type that the comparator accepts. `visit(const Key&, const T&)` returns whether to go on,
// and is called outside any epoch.
//
//   optional<T> get(tree, key)            bool contains(tree, key)       bool empty(tree)
//   bool put(tree, key, value, assign)    true if the key was absent; never given a NaN
//   bool erase(tree, key)                 for_each(tree, visit)          tree_shape validate(tree)
//
// The map has these only if the tree does:
//
//   scan(tree, lo, hi, visit)             scan_from(tree, lo, visit)
//   optional<pair<Key, T>> lower(tree, key), and higher
//
// A tree may also have a `get` that takes a tree_type*, which is null if the map has no tree yet.
// A tree that can be filled better than by inserts has `void load(tree, produce)`, where the tree
// is new and `produce(add)` calls add(key, value) for each entry.
#pragma once

#include <trefoil/trees/ordered_map.hpp>

namespace trefoil::detail {

struct any_visitor {
  bool operator()(const auto& /*key*/, const auto& /*value*/) const { return true; }
};

template <class Operations, class Key>
concept has_scans = requires(typename Operations::tree_type& tree, const Key& key) {
  Operations::scan(tree, key, key, any_visitor{});
};

template <class Operations, class Key>
concept has_neighbours = requires(typename Operations::tree_type& tree, const Key& key) {
  Operations::lower(tree, key);
};

}  // namespace trefoil::detail
