// The nodes of the persistent BST. Only child pointers, info words and marks change.
#pragma once

#include <trefoil/trees/detail/own_protocol/tree.hpp>

#include <array>

namespace trefoil::detail::persistent_bst {

struct version : record {
  static version& at(word child) noexcept { return *to_pointer<version>(child); }

  // Both are written before the node is published.
  racy_cell<word> phase;     // of the update that made the node
  racy_cell<word> previous;  // what readers of earlier phases see instead. Only they may follow it
};

// A new top node takes the place of `old_child`. If both are of one phase, no reader could stop at
// the old one, so it is skipped: a chain of versions has at most one node for each phase.
inline void succeed(word top, word old_child) noexcept {
  const version& old = version::at(old_child);
  version& fresh = version::at(top);
  fresh.previous.store(old.phase.load() == fresh.phase.load() ? old.previous.load() : old_child);
}

// The child as of `phase`, which the caller read after it entered its epoch. So any node that this
// goes back to was unlinked within that epoch, and is not yet freed.
inline word child_in_phase(const atomic<word>& field, word phase) noexcept {
  word child = field.load();
  while (version::at(child).phase.load() > phase) child = version::at(child).previous.load();
  return child;
}

struct leaf : version {
  explicit leaf(const item* held) noexcept
      : entry_(held != nullptr ? *held : item{}), vacant_(held == nullptr) {}

  static leaf& at(word child) noexcept { return *to_pointer<leaf>(child); }

  // Null in the one leaf of an empty tree.
  const item* entry() const noexcept { return vacant_ ? nullptr : &entry_; }

 private:
  const item entry_;
  const bool vacant_;
};

template <class Key>
struct inner : version {
  // `key` is what a kept_key is made from.
  template <class... Source>
  inner(word left, word right, const Source&... key)
      : keys{{kept_key<Key>(key...)}}, children{left, right} {}

  static inner& at(word child) noexcept { return *to_pointer<inner>(child); }

  const std::array<kept_key<Key>, 1> keys;
  atomic<word> children[2];
};

}  // namespace trefoil::detail::persistent_bst
