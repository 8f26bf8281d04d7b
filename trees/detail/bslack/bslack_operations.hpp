// The operations of bslack_map: those of btree_map, under other rules of balance.
#pragma once

#include <trefoil/trees/detail/bslack/rebalancer.hpp>
#include <trefoil/trees/detail/bslack/validate.hpp>
#include <trefoil/trees/detail/btree/btree_operations.hpp>

namespace trefoil::detail::bslack {

template <class Key, class T, class Compare, class Traits, class Balance = balance<Traits>>
struct map_operations : btree::map_operations<Key, T, Compare, Traits, Balance> {
  using base = btree::map_operations<Key, T, Compare, Traits, Balance>;
  using tree_type = typename base::tree_type;

  // The bulk loader leaves slack in every node, so a map is filled by inserts.
  static constexpr abilities can{
      .scans = true, .neighbours = true, .quick_get = base::can.quick_get};

  static tree_shape validate(tree_type& tree) { return bslack::validate(tree); }
};

}  // namespace trefoil::detail::bslack
