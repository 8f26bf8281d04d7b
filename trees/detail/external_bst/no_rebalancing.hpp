// The rules of a binary tree that is never rebalanced: any shape will do.
#pragma once

#include <trefoil/trees/detail/external_bst/nodes.hpp>

namespace trefoil::detail::external_bst {

struct no_rebalancing {
  static constexpr bool rebalances = false;
  static constexpr label new_leaf{};

  static label split(label /*leaf*/) noexcept { return {}; }
  static label merged(label /*parent*/, label /*sibling*/) noexcept { return {}; }
  static label as_root(label /*own*/) noexcept { return {}; }
  static unsigned violations(label /*parent*/, label /*child*/) noexcept { return 0; }

  static int path_weight(label /*own*/) noexcept { return 0; }
  static void check(label /*leaf*/) noexcept {}
  static void check(label /*own*/, label /*left*/, label /*right*/) noexcept {}
};

}  // namespace trefoil::detail::external_bst
