// Searches of the internal BST. They write nothing.
//
// A complex delete moves a key up the tree, into a node where a search for it may have turned
// right already. So a search that ends at a null edge checks the node of its last right turn: if
// that is still in the tree with the same key, no key was moved past the search.
#pragma once

#include <trefoil/trees/detail/internal_bst/node.hpp>
#include <trefoil/trees/detail/own_protocol/scratch.hpp>

namespace trefoil::detail::internal_bst {

struct seek_record {
  descent path;    // ends at the match, or at the null edge where the key belongs
  sighting match;  // has no node if there is none
};

// Whether a descent from the root meets the node. It does if the node stays there with that key.
template <class Tree>
bool is_reachable(Tree& tree, sighting wanted) {
  for (word edge = tree.anchor.root.load(); !is_null(edge);) {
    const sighting met = sighting::of(node::at(edge));
    if (met.seen == wanted.seen) return true;
    const bool before =
        tree.less(Tree::key_of(wanted.routing_entry()), Tree::key_of(met.routing_entry()));
    edge = met.seen->edges[before ? 0 : 1].load();
  }
  return false;
}

// A marked node may or may not have left the tree. It had not, if a second descent still meets it.
template <class Tree>
bool still_bounds(Tree& tree, sighting last_right_turn) {
  if (last_right_turn.seen == nullptr) return true;
  if (!last_right_turn.key_unchanged()) return false;
  return mark_of(last_right_turn.seen->left().load()) == unmarked ||
         is_reachable(tree, last_right_turn);
}

// The edge to the first marked node on the way to `key`, if any. A marked node stays on the way to
// its own key even if it has an heir: its left child cannot leave, so no greater key can move
// above.
template <class Tree>
link first_marked(Tree& tree, const typename Tree::key_type& key) {
  for (link at = link::read(tree.anchor.root); !is_null(at.edge);) {
    node& met = node::at(at.edge);
    const link next = link::read(met.edges[tree.less(key, Tree::key_of(met.own)) ? 0 : 1]);
    if (mark_of(met.left().load()) != unmarked) return at;
    at = next;
  }
  return {};
}

template <class Tree, class K>
seek_record seek(Tree& tree, const K& key) {
  for (;;) {
    descent path(tree.anchor.root);
    sighting last_right_turn;
    while (!path.ended()) {
      const sighting met = sighting::of(path.here());
      const auto& its_key = Tree::key_of(met.routing_entry());
      const bool after = tree.less(its_key, key);
      if (!after && !tree.less(key, its_key)) return {path, met};
      if (after) last_right_turn = met;
      path.follow(met.seen->edges[after ? 1 : 0]);
    }
    if (still_bounds(tree, last_right_turn)) return {path, {}};
  }
}

// Copies entries in order. Each null edge that it passes is checked like the end of a seek; if the
// check fails, it goes on from the root.
template <class Tree, class Window, class Copies>
void copy_in_order(Tree& tree, const Window& range, Copies& found,
                   own_protocol::scratch<node*, typename Tree::reclaimer_type>& left_turns) {
  const auto passed = [&](sighting met) {
    const auto& key = Tree::key_of(met.routing_entry());
    return found.empty() ? range.before(key) : !tree.less(found.back().first, key);
  };
  sighting last_right_turn;
  word edge = tree.anchor.root.load();
  while (found.size() < range.enough) {
    while (!is_null(edge)) {
      const sighting met = sighting::of(node::at(edge));
      const bool goes_right = passed(met);
      goes_right ? void(last_right_turn = met) : left_turns.push(met.seen);
      edge = met.seen->edges[goes_right ? 1 : 0].load();
    }
    if (!still_bounds(tree, last_right_turn)) {
      left_turns.clear();
      last_right_turn = {};
      edge = tree.anchor.root.load();
      continue;
    }
    if (left_turns.empty()) return;
    const sighting next = sighting::of(*left_turns.pop());
    if (range.after(Tree::key_of(next.routing_entry()))) return;
    if (const item* entry = next.entry(); entry != nullptr && !passed(next)) {
      found.push(Tree::entries_type::entry_of(*entry));
    }
    last_right_turn = next;
    edge = next.seen->right().load();
  }
}

}  // namespace trefoil::detail::internal_bst
