// trefoil::chromatic_map: a lock-free ordered map on a chromatic tree, a relaxed red-black tree.
//
// It has the members of every value map, with scans, `lower` and `higher`; value_map.hpp describes
// them. However writers interfere, a scan does not start over.
//
// When no update is running it is a red-black tree, of height at most 2 log2(n). Allowing
// violations trades a slightly deeper tree for fewer rebalancing steps. This is "Chromatic6":
//
//   trefoil::chromatic_map<int, int>::with_allowed_violations<6> map;
#pragma once

#include <trefoil/trees/detail/external_bst/chromatic.hpp>
#include <trefoil/trees/detail/external_bst/external_bst_operations.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>, class Traits = map_traits<>>
class chromatic_map
    : public detail::external_bst::map<Key, T, Compare, Traits, detail::external_bst::chromatic> {
 public:
  // This map with one option changed, and the others as they are.
  template <class Reclaimer>  // debra or debra_plus
  using with_reclaimer =
      chromatic_map<Key, T, Compare,
                    typename detail::traits_with<Traits>::template reclaimer<Reclaimer>>;
  template <unsigned Violations>
  using with_allowed_violations =
      chromatic_map<Key, T, Compare,
                    typename detail::traits_with<Traits>::template allowed_violations<Violations>>;

  using chromatic_map::value_map::value_map;
};

}  // namespace trefoil
