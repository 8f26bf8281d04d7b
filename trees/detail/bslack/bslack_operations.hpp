// The operations of bslack_map: those of btree_map, under other rules of balance.
#pragma once

#include <trefoil/trees/detail/bslack/rebalancer.hpp>
#include <trefoil/trees/detail/bslack/validate.hpp>
#include <trefoil/trees/detail/btree/btree_operations.hpp>

namespace trefoil::detail::bslack {

template <class Key, class T, class Compare, class Traits, class Balance = balance<Traits>>
struct map_operations : btree::map_operations<Key, T, Compare, Traits, Balance> {
  using tree_type = typename btree::map_operations<Key, T, Compare, Traits, Balance>::tree_type;

  static tree_shape validate(tree_type& tree) { return bslack::validate(tree); }

  // The bulk loader leaves slack in every node, so a map is filled by inserts.
  static void load() = delete;
};

}  // namespace trefoil::detail::bslack
