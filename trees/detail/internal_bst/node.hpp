// The node of the internal BST, and the flags on its edges.
#pragma once

#include <trefoil/trees/detail/own_protocol/tree.hpp>

namespace trefoil::detail::internal_bst {

// A null edge holds a number that it never held before. The paper leaves the last child's address
// there, which a later child could have again.
inline constexpr word null_edge = 1;

// Why a node is leaving the tree. The left edge is marked first, and decides; then the right one.
// A marked edge never changes, but see "shallow help" in removal.hpp.
enum mark : word { unmarked = 0, deleted = 2, promoted = 4, assigned = 6 };
inline constexpr word mark_bits = 6;

constexpr mark mark_of(word edge) noexcept { return static_cast<mark>(edge & mark_bits); }
constexpr bool is_null(word edge) noexcept { return (edge & null_edge) != 0; }

struct node {
  // For `replacement`: the heir has left the tree.
  static constexpr word ready_to_replace = 1;

  node(item held, word left_edge, word right_edge) noexcept
      : edges{left_edge, right_edge}, own(held) {}

  static node& at(word edge) noexcept { return *to_pointer<node>(edge); }

  atomic<word>& left() noexcept { return edges[0]; }
  atomic<word>& right() noexcept { return edges[1]; }

  atomic<word> edges[2];  // first, so that an edge's address names the node as a hazard

  // The paper's marked key. A key changes at most once, to that of the successor: this is that
  // node, which is kept as long as this one.
  atomic<node*> heir{nullptr};

  const item own;

  // The node that an assignment proposes. It counts only once the left edge says `assigned`.
  atomic<word> replacement{0};
};

// A node, with the key that it had when a traversal passed.
struct sighting {
  node* seen = nullptr;
  const node* heir = nullptr;

  static sighting of(node& met) noexcept { return {&met, met.heir.load()}; }

  const item& routing_entry() const noexcept { return heir != nullptr ? heir->own : seen->own; }
  bool key_unchanged() const noexcept { return seen->heir.load() == heir; }

  // The entry that the map has for the key; null if it is deleted. A node that has left the tree
  // answers for the moment when it left.
  const item* entry() const noexcept {
    if (heir != nullptr) return &heir->own;
    const mark why = mark_of(seen->left().load());
    if (why == assigned) return &node::at(seen->replacement.load()).own;
    return why == deleted ? nullptr : &seen->own;
  }
};

// An edge as a traversal read it.
struct link {
  atomic<word>* field = nullptr;
  word edge = 0;

  static link read(atomic<word>& field) noexcept { return {&field, field.load()}; }
};

// A walk down the tree. If it ends at a marked node, the way is cleared by helping the node under
// its last unmarked edge.
struct descent {
  explicit descent(atomic<word>& top) noexcept : last(link::read(top)), last_unmarked(last) {}

  bool ended() const noexcept { return is_null(last.edge); }
  node& here() const noexcept { return node::at(last.edge); }

  void follow(atomic<word>& field) noexcept {
    last = link::read(field);
    if ((last.edge & (mark_bits | null_edge)) == 0) last_unmarked = last;
  }

  link last;
  link last_unmarked;
};

}  // namespace trefoil::detail::internal_bst
