// A search of a large binary tree waits for memory at each level in turn. So a node also notes
// where its grandchildren are, and a search fetches two levels at once.
//
// A hint is only ever prefetched. It may be out of date, and is no part of any protocol.
#pragma once

#include <trefoil/trees/detail/external_bst/nodes.hpp>

namespace trefoil::detail::external_bst {

// A hint holds 32 bits of each of two addresses. The higher bits are taken to be the node's own.
inline constexpr unsigned hint_shift = 3;
inline constexpr word hint_reach = word{1} << (32 + hint_shift);

// Where the part of a node begins that a search reads.
inline word searched_part(word child) noexcept {
  return is_leaf(child) ? to_word(&as_leaf(child).vacant) : to_word(&as_inner(child).key);
}

// A leaf stands in for its own children. Called in an epoch.
inline word hint_for(word child) noexcept {
  const auto half = [&](side way) {
    const word below = is_leaf(child) ? child : as_inner(child).children[way].load();
    return searched_part(below) % hint_reach >> hint_shift;
  };
  return half(left) | half(right) << 32;
}

// The searched part may lie in two cache lines.
[[gnu::always_inline]] inline void fetch_searched_part(const inner& beside, word half) noexcept {
  const word first = (to_word(&beside) & ~(hint_reach - 1)) | half << hint_shift;
  __builtin_prefetch(to_pointer<void>(first));
  __builtin_prefetch(to_pointer<void>(first + sizeof(inner) - sizeof(parent_node) - sizeof(word)));
}

[[gnu::always_inline]] inline void fetch_grandchildren(const inner& node, side way) noexcept {
  const word hint = node.hints[way].load(relaxed);
  fetch_searched_part(node, hint & 0xffff'ffff);
  fetch_searched_part(node, hint >> 32);
}

// What an update reads of a node besides: its info word and its label.
[[gnu::always_inline]] inline void fetch_record(word child) noexcept {
  __builtin_prefetch(to_pointer<char>(child) + sizeof(node));
}

// Brings the hint for a link below the root up to date. Called in an epoch.
inline void correct_hint(const link& at) noexcept {
  std::atomic<word>& hint = at.inner_parent().hints[at.which()];
  const word now = hint_for(at.field->load());
  if (hint.load(relaxed) != now) hint.store(now, relaxed);
}

}  // namespace trefoil::detail::external_bst
