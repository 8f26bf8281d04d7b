// Traits with one option changed, for the maps' `with_` templates.
#pragma once

#include <trefoil/trees/map_traits.hpp>

namespace trefoil::detail {

// A user's own traits need only the members that the tree reads.
#define TREFOIL_TRAIT(name)                             \
  template <class Traits>                               \
  inline constexpr auto name##_in = map_traits<>::name; \
  template <class Traits>                               \
    requires requires { Traits::name; }                 \
  inline constexpr auto name##_in<Traits> = Traits::name

TREFOIL_TRAIT(leaf_capacity);
TREFOIL_TRAIT(node_degree);
TREFOIL_TRAIT(allowed_violations);
TREFOIL_TRAIT(amortized_rebalancing);

#undef TREFOIL_TRAIT

template <class Traits>
struct traits_with {
  using same_reclaimer = typename Traits::reclaimer;
  static constexpr unsigned leaves = leaf_capacity_in<Traits>;
  static constexpr unsigned degree = node_degree_in<Traits>;
  static constexpr unsigned violations = allowed_violations_in<Traits>;
  static constexpr bool amortized = amortized_rebalancing_in<Traits>;

  template <class Reclaimer>
  using reclaimer = map_traits<Reclaimer, leaves, degree, violations, amortized>;
  template <unsigned Entries>
  using leaf_capacity = map_traits<same_reclaimer, Entries, degree, violations, amortized>;
  template <unsigned Children>
  using node_degree = map_traits<same_reclaimer, leaves, Children, violations, amortized>;
  template <unsigned Violations>
  using allowed_violations = map_traits<same_reclaimer, leaves, degree, Violations, amortized>;
  template <bool Amortized>
  using amortized_rebalancing = map_traits<same_reclaimer, leaves, degree, violations, Amortized>;
};

}  // namespace trefoil::detail
