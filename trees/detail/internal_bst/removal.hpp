// How a marked node leaves the internal BST. Its owner and its helpers run the same code, and all
// that they need is in the nodes: there is no descriptor.
//
// Simple delete, of a node with a null edge: the parent's edge is swung to the other child.
//
// Complex delete, of a node with two children:
//   1. the successor's left edge is marked `promoted`, and names the node; then its right edge;
//   2. the successor becomes the node's heir, which changes the node's key;
//   3. the successor is unlinked;
//   4. the node is replaced by a fresh copy that holds the heir's entry.
//
// Assignment: the proposed node gets the node's children, and replaces it.
//
// Deep help: a node under a marked edge must wait for its parent, so the node under the last
// unmarked edge is helped instead. Shallow help: if all nodes down to a successor are marked, the
// first of them waits for the node being deleted, which waits for it. Then the marked right edge is
// swung, and keeps its mark. No such swing can succeed after step 3, since the successor cannot
// leave before that first node has.
//
// Whoever unlinks a node retires it.
#pragma once

#include <trefoil/trees/detail/internal_bst/node.hpp>
#include <trefoil/trees/detail/update/bookkeeper.hpp>

namespace trefoil::detail::internal_bst {

// May throw std::bad_alloc, or be neutralized, between any two steps.
template <class Tree>
class removal {
 public:
  explicit removal(operation<Tree>& op) noexcept : op_(op) {}

  // Advances the removal of the marked node under `at`, or of one that is in its way. Returns the
  // node that this call unlinked, if any.
  const node* help(link at) {
    node* target = &node::at(at.edge);
    if (const word left = target->left().load(); mark_of(left) == promoted) {
      target = &node::at(left);
      at = {};  // its parent is unknown, but steps 1 to 3 need none
    }
    for (;; target = &node::at(at.edge)) {
      const word left = mark_right_edge(*target);
      if (mark_of(left) == assigned) return install_proposal(at, *target);
      const word right = target->right().load();
      if (is_null(left)) return unlink(at, right, *target);
      if (is_null(right) && target->heir.load() == nullptr) return unlink(at, left, *target);
      const link obstacle = remove_successor(*target);
      if (obstacle.field == nullptr) {
        return at.field != nullptr && is_ready(*target) ? install_copy(at, *target) : nullptr;
      }
      at = obstacle;
    }
  }

 private:
  static bool is_ready(const node& target) noexcept {
    return target.replacement.load() == node::ready_to_replace;
  }

  // Returns the left edge.
  static word mark_right_edge(node& marked) noexcept {
    const word left = marked.left().load();
    if (mark_of(marked.right().load()) == unmarked) marked.right().fetch_or(mark_of(left));
    return left;
  }

  // Steps 1 to 3. Returns the edge to a node that must be helped first, if there is one.
  link remove_successor(node& target) noexcept {
    if (is_ready(target)) return {};
    node* heir = target.heir.load();
    descent walk(target.right());  // as its last unmarked edge, this one gives shallow help
    link to_successor;
    for (; !walk.ended(); walk.follow(walk.here().left())) to_successor = walk.last;
    node* successor = to_pointer<node>(to_successor.edge);

    if (heir == nullptr) {
      // Without an heir even now, the walk did not find the successor's successor.
      if (successor == nullptr || target.heir.load() != nullptr) return {};
      if (mark_of(walk.last.edge) == unmarked) {
        const word promotion = to_word(&target) | promoted | null_edge;
        if (!compare_and_set(successor->left(), walk.last.edge, promotion)) return {};
      } else if (mark_of(walk.last.edge) != promoted) {
        return walk.last_unmarked;
      }
      mark_right_edge(*successor);
      heir = successor;
      target.heir.store(heir, release);  // partner: `sighting`. A late helper stores the same
    }
    if (successor == heir) {
      if (walk.last_unmarked.field != to_successor.field) return walk.last_unmarked;
      if (!swing(to_successor, successor->right().load())) return {};
    }
    target.replacement.store(node::ready_to_replace, release);  // partner: `is_ready`
    return {};
  }

  const node* install_copy(link at, node& target) {
    const item entry = target.heir.load()->own;
    return retire_if_unlinked(at, target, [&] {
      node* copy =
          create<node>(op_.thread(), op_.tree().heap, entry, target.left().load() & ~mark_bits,
                       target.right().load() & ~mark_bits);
      const bool installed = swing(at, to_word(copy));
      if (!installed) destroy(copy);
      return installed;
    });
  }

  // An edge is never 0 again, so a late helper changes nothing.
  const node* install_proposal(link at, node& target) {
    const word proposal = target.replacement.load();
    for (const unsigned side : {0U, 1U}) {
      compare_and_set(node::at(proposal).edges[side], word{0},
                      target.edges[side].load() & ~mark_bits);
    }
    return unlink(at, proposal, target);
  }

  const node* unlink(link at, word edge, node& target) {
    return retire_if_unlinked(at, target, [&] { return swing(at, edge); });
  }

  template <class Unlink>
  const node* retire_if_unlinked(link at, node& target, Unlink try_unlink) {
    const unlinked box = Tree::box_of(&target.own);
    const auto list = [&](auto protect) {
      protect(to_word(at.field));
      protect(to_word(&target));
    };
    return Tree::reclaimer_type::shielded(op_.thread(), list, [&]() -> const node* {
      bookkeeper books(op_);
      books.reserve(3);
      if (!try_unlink()) return nullptr;
      const unlinked heir{to_word(target.heir.load()), sizeof(node)};  // its entry lives on
      for (const unlinked each : {unlinked{to_word(&target), sizeof(node)}, heir, box}) {
        if (each.object != 0) books.retire_unseen(each);
      }
      return &target;
    });
  }

  // Makes `at` lead where `edge` does.
  bool swing(link at, word edge) noexcept {
    const word child = is_null(edge) ? op_.thread().next_serial() << 3 | null_edge : edge;
    return compare_and_set(*at.field, at.edge, (child & ~mark_bits) | mark_of(at.edge));
  }

  operation<Tree>& op_;
};

}  // namespace trefoil::detail::internal_bst
