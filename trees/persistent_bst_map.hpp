// trefoil::persistent_bst_map: a lock-free ordered map whose scans are wait-free.
//
//   trefoil::persistent_bst_map<int, std::string> names;
//
// Its members are those of trees/value_map.hpp, with `scan` and `scan_from`. It has no
// transactional path: it runs its own protocol under every policy, and counts every change as
// `fallback`.
//
// Nothing rebalances the tree: keys inserted in order make a chain, on which every operation takes
// linear time. A copy, or a map made from a range, starts out shallow.
//
// A scan never starts over. Its steps are bounded by the size of the tree when it began, and by the
// number of scans that begin meanwhile, whatever updates do. It copies its whole range before the
// first callback, so an early stop saves little: give it an upper bound. Updates that are under way
// when a scan, `for_each` or `empty` begins may have to try again.
//
// Old versions are freed as soon as no running call can reach them. A thread that stalls while it
// copies a range holds garbage back, even under debra_plus; one that stalls in a callback does not.
#pragma once

#include <trefoil/trees/detail/own_protocol/own_protocol_operations.hpp>
#include <trefoil/trees/detail/persistent_bst/tree.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>, class Traits = map_traits<>>
class persistent_bst_map
    : public detail::own_protocol::map<detail::persistent_bst::tree, Key, T, Compare, Traits> {
 public:
  // This map with one option changed, and the others as they are.
  template <class Reclaimer>  // debra or debra_plus
  using with_reclaimer =
      persistent_bst_map<Key, T, Compare,
                         typename detail::traits_with<Traits>::template reclaimer<Reclaimer>>;

  using persistent_bst_map::value_map::value_map;
};

}  // namespace trefoil
