// An internal node of the (a,b)-tree, and the range of keys that it gives each child.
#pragma once

#include <trefoil/trees/detail/btree/leaf.hpp>

#include <span>

namespace trefoil::detail::btree {

struct no_separators {};

// Child i holds the keys above separator i - 1, up to and including separator i. Only the children
// ever change. A provisional node, which the thesis calls tagged, is a split that its parent has
// not absorbed yet; it has two children, and does not count towards the height.
template <unsigned Degree, bool Exact>
struct alignas(cache_line) inner_node : parent_node {
  static_assert(Degree >= 4 && Degree <= 32, "node_degree must be from 4 to 32");
  static constexpr unsigned code_count = (Degree + 7) / 8 * 8;

  unsigned degree;
  unsigned skip;
  bool provisional;
  alignas(cache_line) code codes[code_count];  // filled up with `highest_code`
  atomic<word> children[Degree];
  [[no_unique_address]] std::conditional_t<Exact, no_separators, word[Degree - 1]> separators;

  std::span<atomic<word>> used_children() noexcept { return {children, degree}; }
  unsigned outermost(side way) const noexcept { return way == left ? 0 : degree - 1; }

  // The index of the separator on one side of child `index`.
  static unsigned separator_beside(unsigned index, side way) noexcept { return index - 1 + way; }

  item separator(unsigned index) const noexcept {
    if constexpr (Exact) {
      return {codes[index], 0};
    } else {
      return {codes[index], separators[index]};
    }
  }
};

// The separators around a node.
struct key_range {
  item fences[2]{};
  unsigned open_sides = both_edges;

  bool bounded(side way) const noexcept { return (open_sides & edge_bit(way)) == 0; }

  key_range with(side way, item fence) const noexcept {
    key_range narrower = *this;
    narrower.fences[way] = fence;
    narrower.open_sides &= ~edge_bit(way);
    return narrower;
  }

  // The range of the children `first` to `last` of a node with this range.
  template <class Inner>
  key_range of_children(const Inner& node, unsigned first, unsigned last) const noexcept {
    const key_range low = first == 0 ? *this : with(left, node.separator(first - 1));
    return last + 1 == node.degree ? low : low.with(right, node.separator(last));
  }
};

}  // namespace trefoil::detail::btree
