// The node types of one (a,b)-tree.
//
// `Entries` says what the tree stores:
//
//   coding                            see key_coding.hpp
//   boxed                             whether a payload is the address of a `stamped` entry
//   key_of(item), separator_key(item) a key, for `less`
//   less(a, b)
//   key_between(item, next)           with an inexact coding: a key from the item's on, before
//   `next` make_separator(thread, heap, item, key)   a `stamped` stand-in for that, which outlives
//   the entry destroy_entry(word), destroy_separator(word), entry_bytes, separator_bytes
//   footprint(word)                   an entry's bytes, with an estimate of what it owns
//   birth_of(word)                    only if an entry is not `stamped`
#pragma once

#include <trefoil/trees/detail/btree/leaf.hpp>

#include <span>

namespace trefoil::detail::btree {

struct no_separators {};

// Child i holds the keys above separator i - 1, up to and including separator i. Only the children
// ever change. A tagged node is a split that its parent has not absorbed yet; it has two children,
// and does not count towards the height.
template <unsigned Degree, bool Exact>
struct alignas(cache_line) inner_node : parent_node {
  static_assert(Degree >= 4 && Degree <= 32, "node_degree must be from 4 to 32");
  static constexpr unsigned code_count = (Degree + 7) / 8 * 8;

  unsigned degree;
  unsigned skip;
  bool tagged;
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

template <class Tree>
class rebalancer;

// When the (a,b)-tree is out of balance. The B-slack tree is the same tree with other rules.
template <class Traits>
struct ab_balance {
  template <class Tree>
  using repairer = rebalancer<Tree>;

  // A split: an entry, a separator, two leaves and their parent.
  static constexpr unsigned most_fresh_objects = 5;

  // The a of the (a,b)-tree. It is well below b / 2, so that a merge is not followed by a split.
  static constexpr unsigned min_entries = std::max(2U, Traits::leaf_capacity / 7);
  static constexpr unsigned min_degree = std::max(2U, Traits::node_degree / 4);

  // A copy with fewer spare slots than this would soon be copied again, so it is split instead.
  static constexpr unsigned fullest_copy = Traits::leaf_capacity - Traits::leaf_capacity / 14;

  // The leaves at the edges may be nearly empty, which lets sorted input fill the others.
  static bool underfull(unsigned edges, unsigned count) noexcept {
    return edges == 0 ? count < min_entries : edges != both_edges && count == 0;
  }

  // Erases thin a leaf out for good, so one that they leave under a third full is evened out too.
  static bool erase_may_unbalance(unsigned edges, unsigned count_after) noexcept {
    return underfull(edges, count_after) || (edges == 0 && count_after < Traits::leaf_capacity / 3);
  }
};

template <class Entries, class Traits, class Balance = ab_balance<Traits>>
struct layout : Balance {
  using entries_type = Entries;
  using coding = typename Entries::coding;
  using leaf = leaf_node<Traits::leaf_capacity>;
  using inner = inner_node<Traits::node_degree, coding::exact>;

  static constexpr unsigned capacity = Traits::leaf_capacity;
  static constexpr unsigned max_degree = Traits::node_degree;

  static leaf& as_leaf(word child) noexcept { return *to_pointer<leaf>(child); }
  static inner& as_inner(word child) noexcept { return *to_pointer<inner>(child); }
  static word as_child(leaf& node) noexcept { return to_word(&node) | leaf_flag; }

  static unsigned skip_of([[maybe_unused]] const Entries& entries,
                          [[maybe_unused]] const key_range& range) noexcept {
    if constexpr (coding::prefixed) {
      if (range.open_sides == 0) {
        return coding::shared_prefix(entries.separator_key(range.fences[left]),
                                     entries.separator_key(range.fences[right]));
      }
    }
    return 0;
  }

  template <class K>
  static code encode([[maybe_unused]] const K& key, [[maybe_unused]] unsigned skip) noexcept {
    if constexpr (coding::template encodes<K>) {
      return coding::encode(key, skip);
    } else {
      return 0;
    }
  }
};

}  // namespace trefoil::detail::btree
