// Checks the balance of a B-slack tree at rest, and the thesis's bounds on its height and space.
#pragma once

#include <trefoil/trees/detail/bslack/balance.hpp>
#include <trefoil/trees/detail/btree/validate.hpp>
#include <trefoil/trees/detail/maps/invariants.hpp>

namespace trefoil::detail::bslack {

// For nodes of b entries or children, of which the tree's variant leaves `spare` free.
inline void check_bounds(const tree_shape& shape, std::size_t b, std::size_t spare) {
  const std::size_t n = shape.entries;
  std::size_t most = b;
  std::size_t fewest = 2;  // d(0), then d(1) = b and d(j) = b (d(j - 1) - d(j - 2))
  std::size_t before = 1;
  for (std::size_t level = 0; level < shape.height; ++level) {
    most *= b;
    fewest = b * (fewest - std::exchange(before, fewest));
  }
  require(n <= most, "a tree of height h has at most b^(h + 1) entries");
  require(spare != 0 || shape.height == 0 || n > fewest,
          "a tree of height h has more than d(h) entries");

  // The same inequality bounds the space, at 2b words a node, by 2b (n - 1) / (b - 3 - spare).
  const std::size_t nodes = shape.leaves + shape.internal_nodes;
  require(n <= b * b * b || n + nodes - 1 > (b - 2 - spare) * nodes,
          "the mean degree is above b - 2, or b - 3 with amortized rebalancing");
}

template <class Tree>
tree_shape validate(Tree& tree) {
  using layout = typename Tree::layout;
  const tree_shape shape = btree::validator<Tree>(tree).run();
  if (tree.forked() || tree.repair_abandoned.load()) return shape;

  const current_thread thread;
  const typename Tree::reclaimer_type::hold held(*thread);
  tree.for_each_parent([&](parent_node& node) {
    require(violation_below(tree, static_cast<typename Tree::inner&>(node)) == violation::none,
            "a node's children would not fit in fewer nodes");
  });
  if (layout::capacity == layout::max_degree && layout::capacity >= 5) {
    check_bounds(shape, layout::capacity, layout::spare_slots);
  }
  return shape;
}

}  // namespace trefoil::detail::bslack
