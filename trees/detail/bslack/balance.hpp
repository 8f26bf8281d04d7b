// The relaxed B-slack tree of "Techniques for Constructing Efficient Lock-free Data Structures" is
// the tree of trees/detail/btree with these rules of balance.
//
// A node's degree is the number of its children or entries, and its slack is what that lacks of b.
// In balance no node is provisional, no node has just one child, and no node's children would fit
// in fewer nodes; that is, their slack totals less than b.
#pragma once

#include <trefoil/trees/detail/btree/tree.hpp>

namespace trefoil::detail::bslack {

template <class Tree>
class rebalancer;

// The thesis's Root-Zero is part of whichever step makes a new root.
enum class repair_kind { root_replace, absorb, split, compress, one_child };

template <class Traits>
struct balance {
  template <class Tree>
  using repairer = rebalancer<Tree>;

  // Compress: b leaves, the separators between them, and their parent.
  static constexpr unsigned most_fresh_objects = 2 * Traits::node_degree;

  static constexpr unsigned min_entries = 1;
  static constexpr unsigned min_degree = 2;
  static constexpr unsigned fullest_copy = Traits::leaf_capacity;

  // No leaf is too empty by itself, but any erase adds to the slack under its parent.
  static bool underfull(unsigned /*edges*/, unsigned /*count*/) noexcept { return false; }
  static bool erase_may_unbalance(unsigned /*edges*/, unsigned /*count*/) noexcept { return true; }

  // The slots that the amortized variant leaves free in each node.
  static constexpr unsigned spare_slots = Traits::amortized_rebalancing ? 1 : 0;

  // How many children a node should have, if the `degree` that it has hold `total` between them.
  static unsigned children_needed(unsigned degree, unsigned total, bool leaves) noexcept {
    const unsigned each = (leaves ? Traits::leaf_capacity : Traits::node_degree) - spare_slots;
    return std::clamp((total + each - 1) / each, 1U, degree);
  }

  // For tests, which hide it with their own.
  static void note_committed(repair_kind /*step*/) noexcept {}
};

// What is out of balance among the children of a node.
enum class violation { none, split, slack, one_child };

// Called in an epoch. The children are not read at one instant, but whoever takes from one later
// looks again.
template <class Tree>
violation violation_below(const Tree& tree, const typename Tree::inner& node) noexcept {
  using layout = typename Tree::layout;
  unsigned total = 0;
  bool leaves = false;
  bool one_child = false;
  for (unsigned i = 0; i < node.degree; ++i) {
    const word child = child_now(tree.time, node.children[i]);
    leaves = is_leaf(child);
    if (leaves) {
      total += btree::leaf_state{layout::as_leaf(child).state.load()}.count();
    } else {
      const typename Tree::inner& below = layout::as_inner(child);
      if (below.provisional) return violation::split;
      total += below.degree;
      one_child |= below.degree == 1;
    }
  }
  if (layout::children_needed(node.degree, total, leaves) < node.degree) return violation::slack;
  // An only child has no sibling to take from. It waits until its parent is repaired.
  return one_child && node.degree > 1 ? violation::one_child : violation::none;
}

}  // namespace trefoil::detail::bslack
