// The types that make up one (a,b)-tree: what it stores, its nodes, and its rules of balance.
#pragma once

#include <trefoil/trees/detail/btree/balance.hpp>
#include <trefoil/trees/detail/btree/inner.hpp>
#include <trefoil/trees/detail/keys/entries_contract.hpp>

namespace trefoil::detail::btree {

template <stored_entries Entries, class Traits, balance_rules Balance = ab_balance<Traits>>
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
