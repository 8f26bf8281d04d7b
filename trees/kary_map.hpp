// trefoil::kary_map: a lock-free ordered map on an unbalanced k-ary search tree.
//
//   trefoil::kary_map<int, std::string> names;
//   trefoil::kary_map<int, int>::with_node_degree<4> narrow;
//
// Its members are those of trees/value_map.hpp, with `scan` and `scan_from`. Updates run on all
// three paths, and either reclaimer will do.
//
// Nothing rebalances the tree: keys inserted in order make a chain, on which every operation takes
// linear time. A copy, or a map made from a range, starts out shallow.
//
// A scan writes nothing unless it must help. It copies its whole range before the first callback,
// so an early stop saves little: give it an upper bound. It starts over if an update touches the
// range meanwhile, so heavy updates can starve a wide one. `for_each` never starts over.
#pragma once

#include <trefoil/trees/detail/kary/tree.hpp>
#include <trefoil/trees/detail/own_protocol/own_protocol_operations.hpp>

namespace trefoil {

// The `map_traits` whose node degree is k, from 2 to 64. A leaf holds up to k - 1 entries.
template <unsigned K, class Reclaimer = debra>
using kary_traits = map_traits<Reclaimer, map_traits<>::leaf_capacity, K>;

template <class Key, class T, class Compare = std::less<Key>, class Traits = kary_traits<16>>
class kary_map : public detail::own_protocol::map<detail::kary::tree, Key, T, Compare, Traits> {
 public:
  // This map with one option changed, and the others as they are.
  template <class Reclaimer>  // debra or debra_plus
  using with_reclaimer =
      kary_map<Key, T, Compare,
               typename detail::traits_with<Traits>::template reclaimer<Reclaimer>>;
  template <unsigned Children>  // k, from 2 to 64
  using with_node_degree =
      kary_map<Key, T, Compare,
               typename detail::traits_with<Traits>::template node_degree<Children>>;

  using kary_map::value_map::value_map;
};

}  // namespace trefoil
