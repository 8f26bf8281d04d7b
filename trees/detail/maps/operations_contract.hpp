// What a tree supplies to become a map: the `Operations` argument of `value_map`.
//
//   tree_type    made from (Compare, options); has `entries`, `size()`, `stats()` and
//   `reclaimer_type`
//
// and static functions. `tree` is a tree_type&. `visit(const Key&, const T&)` returns whether to go
// on, and is called outside any epoch. `take(const Key&, const T&)` may be called in an epoch, and
// more than once; its last call counts, and only if the function returns true.
//
//   bool find(tree, key, take)             `key` names one key (key_coding.hpp), as in `erase`
//   bool find_candidate(tree, key, take)   an entry equivalent to `key` if there is one, and
//                                          otherwise none or a later one
//   bool put(tree, key, value, assign)     true if the key was absent
//   bool erase(tree, key)                  bool empty(tree)
//   for_each(tree, visit)                  tree_shape validate(tree)
//
// The map has these only if the tree does. They take any keys that the comparator accepts.
//
//   scan(tree, lo, hi, visit)              scan_from(tree, lo, visit)
//   optional<pair<Key, T>> lower(tree, key), and higher
//
// None is ever given a NaN. A tree that can look a Key up faster than by `find` has `optional<T>
// get(tree_type*, key)`, where the pointer is null if the map has no tree yet. A tree that can be
// filled better than by inserts has `void load(tree, produce)`, where the tree is new and
// `produce(add)` calls add(key, value) for each entry.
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
