// Reads that may span leaves. They walk a snapshot, so they never start over.
#pragma once

#include <trefoil/trees/detail/external_bst/tree.hpp>

namespace trefoil::detail::external_bst {

// Shows `visit` the entries from `cut` towards `way`, as of one instant and outside any epoch,
// until it returns false.
template <class Tree, class Cut, class Visit>
void walk(Tree& tree, const Cut& cut, side way, Visit visit) {
  const open_snapshot<Tree> snapshot(tree);
  const past_reader<Tree>& reader = snapshot.reader();
  node_stack unfinished;  // their children towards `way` are yet to come
  const auto descend = [&](word child, const auto& towards) -> const leaf& {
    while (!is_leaf(child)) {
      inner& node = as_inner(child);
      const side turn = towards(node);
      if (turn != way) {
        unfinished.push(node);
        __builtin_prefetch(to_pointer<void>(node.children[way].load(relaxed)));
      }
      child = reader.child(node, node.children[turn]);
    }
    return as_leaf(child);
  };

  const leaf& first = descend(reader.child(tree.anchor, tree.anchor.root), cut);
  if (first.vacant || (cut(first.entry()) != way && !visit(first.entry()))) return;
  while (!unfinished.empty()) {
    const inner& node = unfinished.pop();
    const leaf& next = descend(reader.child(node, node.children[way]),
                               [way](const inner& /*node*/) { return opposite(way); });
    if (!visit(next.entry())) return;
  }
}

// Calls `take` with the first entry from `cut` towards `way`, if there is one. Its last call
// counts. Where the search ends at that entry, it is linearized like a lookup and needs no
// snapshot.
template <class Tree, class Cut, class Take>
bool nearest(Tree& tree, const Cut& cut, side way, Take take) {
  bool found = false;
  read_in_epoch<typename Tree::reclaimer_type>([&] {
    const leaf& node = tree.leaf_at(cut);
    const item entry = node.entry();
    found = !node.vacant && cut(entry) != way;
    if (found) take(entry);
    return true;
  });
  if (found) return true;
  walk(tree, cut, way, [&](item entry) {
    found = true;
    take(entry);
    return false;
  });
  return found;
}

}  // namespace trefoil::detail::external_bst
