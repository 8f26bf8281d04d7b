// What a binary tree asks of its rules of balance. They give the labels of its nodes a meaning.
//
// Rules that rebalance also have `repair(operation&, path_end)`, which tries one step at the
// topmost violation of a path and returns a `step_tried`. A tree whose rules do not may edit in
// place.
#pragma once

#include <trefoil/trees/detail/external_bst/nodes.hpp>

#include <concepts>

namespace trefoil::detail::external_bst {

template <class Rules>
concept balance_rules = requires(label own, label other) {
  { Rules::rebalances } -> std::convertible_to<bool>;
  { Rules::new_leaf } -> std::convertible_to<label>;
  { Rules::split(own) } -> std::same_as<label>;  // of the node above a leaf and its new neighbour
  { Rules::merged(own, other) } -> std::same_as<label>;  // of a sibling that replaces its parent
  { Rules::as_root(own) } -> std::same_as<label>;
  { Rules::violations(own, other) } -> std::same_as<unsigned>;  // of a parent and child

  // For `validate`: a leaf; a node and its children; and what must add up to the same on all paths.
  Rules::check(own);
  Rules::check(own, other, other);
  { Rules::path_weight(own) } -> std::same_as<int>;
};

}  // namespace trefoil::detail::external_bst
