// trefoil::bslack_map: a lock-free ordered map on a relaxed B-slack tree. It needs the least
// memory.
//
//   trefoil::bslack_map<std::uint64_t, std::uint64_t> offsets;
//   offsets.insert(7, 4096);
//
// It has the members of every value map (trees/value_map.hpp), with `scan`, `scan_from`, `lower`
// and `higher`. It reads as btree_map does, and updates more slowly: the children of a node may
// have only so many free slots between them, and an update that breaks this rule copies them all.
//
// With `amortized_rebalancing`, as in the default traits, the limit is about one node's worth and
// one more for each child, and an update takes a constant number of rebalancing steps, amortized.
// The strict tree allows less than one node's worth. It is a little smaller, and far slower to
// update:
//
//   trefoil::bslack_map<int, int>::with_amortized_rebalancing<false> strict;
#pragma once

#include <trefoil/trees/detail/bslack/bslack_operations.hpp>
#include <trefoil/trees/value_map.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>,
          class Traits = map_traits<debra, 32, 32, 0, true>>
class bslack_map
    : public detail::value_map<Key, T, Compare,
                               detail::bslack::map_operations<Key, T, Compare, Traits>> {
 public:
  // This map with one option changed, and the others as they are.
  template <class Reclaimer>  // debra or debra_plus
  using with_reclaimer =
      bslack_map<Key, T, Compare,
                 typename detail::traits_with<Traits>::template reclaimer<Reclaimer>>;
  template <unsigned Entries>  // 4 to 32
  using with_leaf_capacity =
      bslack_map<Key, T, Compare,
                 typename detail::traits_with<Traits>::template leaf_capacity<Entries>>;
  template <unsigned Children>  // 4 to 32
  using with_node_degree =
      bslack_map<Key, T, Compare,
                 typename detail::traits_with<Traits>::template node_degree<Children>>;
  template <bool Amortized>
  using with_amortized_rebalancing =
      bslack_map<Key, T, Compare,
                 typename detail::traits_with<Traits>::template amortized_rebalancing<Amortized>>;

  using bslack_map::value_map::value_map;
};

}  // namespace trefoil
