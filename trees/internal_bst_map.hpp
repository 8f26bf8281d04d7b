// trefoil::internal_bst_map: a lock-free ordered map on a binary search tree with an entry in every
// node. An insert takes one compare-and-swap, and a lookup writes nothing.
//
//   trefoil::internal_bst_map<int, std::string> names;
//
// Its members are those of trees/value_map.hpp. It has `for_each` and no `scan`; `empty` asks
// whether `for_each` would see an entry. It has no transactional path: it runs its own protocol
// under every policy, and counts every change as `fallback`.
//
// Nothing rebalances the tree: keys inserted in order make a chain, on which every operation takes
// linear time. A copy, or a map made from a range, starts out shallow.
#pragma once

#include <trefoil/trees/detail/internal_bst/tree.hpp>
#include <trefoil/trees/detail/own_protocol/own_protocol_operations.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>, class Traits = map_traits<>>
class internal_bst_map
    : public detail::own_protocol::map<detail::internal_bst::tree, Key, T, Compare, Traits> {
 public:
  // This map with one option changed, and the others as they are.
  template <class Reclaimer>  // debra or debra_plus
  using with_reclaimer =
      internal_bst_map<Key, T, Compare,
                       typename detail::traits_with<Traits>::template reclaimer<Reclaimer>>;

  using internal_bst_map::value_map::value_map;
};

}  // namespace trefoil
