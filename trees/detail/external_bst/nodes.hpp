// The nodes of the binary trees. Entries lie in the leaves, one in each. An internal node has two
// children: the keys below its own key are on the left, and the others on the right.
//
// Keys and labels never change, so a node gets a new label by being replaced.
#pragma once

#include <trefoil/trees/detail/keys/item.hpp>
#include <trefoil/trees/detail/update/versions.hpp>

#include <bit>

namespace trefoil::detail::external_bst {

// What a node records about balance. The rules of the tree give it a meaning.
struct label {
  std::int16_t weight = 0;
  std::int16_t height = 0;
};

inline label make_label(int weight, int height = 0) noexcept {
  return {static_cast<std::int16_t>(weight), static_cast<std::int16_t>(height)};
}

struct inner : parent_node {
  word key;  // a code if the coding is exact, and otherwise the address of a separator
  atomic<word> children[2];
  std::atomic<word> hints[2];  // for each child, where its children are; see hints.hpp

  item separator() const noexcept { return {static_cast<code>(key), key}; }
};

// Only the fast path writes `payload`, and only in a tree that edits in place. Elsewhere a leaf is
// immutable, and an update need not freeze it.
struct leaf : node, record {
  bool vacant;                             // the root of an empty tree, which holds no entry
  alignas(sizeof(label)) label own_label;  // where an internal node has its own
  code key_code;
  atomic<word> payload;

  item entry() const noexcept { return {key_code, payload.load()}; }
};

inline inner& as_inner(word child) noexcept { return *to_pointer<inner>(child); }
inline leaf& as_leaf(word child) noexcept { return *to_pointer<leaf>(child); }

[[gnu::always_inline]] inline label label_of(word child) noexcept {
  return is_leaf(child) ? as_leaf(child).own_label : std::bit_cast<label>(as_inner(child).spare);
}

// Only before the node is published.
inline void set_label(word child, label value) noexcept {
  if (is_leaf(child)) {
    as_leaf(child).own_label = value;
  } else {
    as_inner(child).spare = std::bit_cast<std::uint32_t>(value);
  }
}

// A child, and where it hangs.
struct link {
  parent_node* parent;
  atomic<word>* field;
  word child;

  // Not for the root.
  inner& inner_parent() const noexcept { return static_cast<inner&>(*parent); }
  side which() const noexcept { return field == inner_parent().children ? left : right; }
};

// The last three links of a path from the root. Those above the root have no parent.
struct path_end {
  link grandparent{};
  link parent{};
  link last;

  bool at_root() const noexcept { return parent.parent == nullptr; }
  label parent_label() const noexcept { return label_of(parent.child); }
};

}  // namespace trefoil::detail::external_bst
