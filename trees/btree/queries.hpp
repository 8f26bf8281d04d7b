// Reads that may span leaves.
//
// A short one first tries without writing anything: it reads its leaves, then checks that none has
// changed or been sealed. They were then all in the tree together when the check began, which is
// the linearization point. Any other reads a snapshot. So no read is tried more than twice.
#pragma once

#include <trefoil/trees/btree/cursor.hpp>

namespace trefoil::detail::btree {

inline constexpr unsigned leaves_fetched_ahead = 4;

// Shows `visit` the entries from `probe` towards `way`, until it returns false. `admit` sees each
// leaf first. Returns false if `admit` did.
template <class Tree, class Reader, class Probe, class Admit, class Visit>
bool walk(const Reader& reader, const Probe& probe, side way, unsigned ahead, Admit admit,
          Visit visit) {
  leaf_cursor<Tree, Reader> cursor(reader);
  cursor.seek(probe);
  prefetch(cursor.leaf());
  cursor.prefetch_siblings(way, 1, ahead);
  leaf_view<Tree> view;
  view.open(cursor.tree(), *cursor.leaf());
  for (unsigned place = view.place_of(cursor.tree(), probe);;) {
    if (!admit(view)) return false;
    if (way == right) {
      for (; place < view.count; ++place) {
        if (!visit(view[place])) return true;
      }
    } else {
      while (place > 0) {
        if (!visit(view[--place])) return true;
      }
    }
    if (!cursor.step(way)) return true;
    if (ahead != 0) cursor.prefetch_siblings(way, ahead, ahead);
    view.open(cursor.tree(), *cursor.leaf());
    place = way == right ? 0 : view.count;
  }
}

template <class Tree, class Probe, class Visit>
void walk_snapshot(const past_reader<Tree>& reader, const Probe& probe, side way, unsigned ahead,
                   Visit visit) {
  walk<Tree>(
      reader, probe, way, ahead, [](const leaf_view<Tree>& /*view*/) { return true; }, visit);
}

// Walks at most `MostLeaves` of the present tree. Returns whether `visit` saw one instant. Called
// in an epoch.
template <unsigned MostLeaves, class Tree, class Probe, class Visit>
bool walk_present(Tree& tree, const Probe& probe, side way, unsigned ahead, Visit visit) {
  struct {
    typename Tree::leaf* node;
    leaf_state state;
  } read[MostLeaves];
  unsigned count = 0;
  const auto admit = [&](const leaf_view<Tree>& view) {
    if (count == MostLeaves) return false;
    read[count++] = {view.node, view.state};
    return true;
  };
  if (!walk<Tree>(present_reader<Tree>{&tree}, probe, way, ahead, admit, visit)) return false;
  if (count == 1) return read[0].node->not_rewritten(read[0].state);  // as in a lookup
  std::atomic_signal_fence(std::memory_order_seq_cst);                // see `not_rewritten`
  for (unsigned i = 0; i < count; ++i) {
    const leaf_state now = read[i].node->read_state(tree.time);
    if (now.has(leaf_state::sealed) || !now.same_entries(read[i].state)) return false;
  }
  return true;
}

// Shows `take` the first entry from `probe` towards `way`, or null. Its last call counts.
template <class Tree, class Probe, class Take>
void nearest(Tree& tree, const Probe& probe, side way, Take take) {
  bool found = false;
  bool valid = false;
  item entry{};
  const auto visit = [&](item first) {
    found = true;
    entry = first;
    return false;
  };
  read_in_epoch<typename Tree::reclaimer_type>([&] {
    found = false;
    valid = walk_present<3>(tree, probe, way, 0, visit);
    take(valid && found ? &entry : nullptr);
    return true;
  });
  if (valid) return;
  const open_snapshot<Tree> snapshot(tree);
  found = false;
  walk_snapshot(snapshot.reader(), probe, way, 0, visit);
  take(found ? &entry : nullptr);
}

// Shows `visit` the entries from `probe` on, as of one instant and outside any epoch.
template <class Tree, class Probe, class Visit>
[[gnu::noinline]] void scan_snapshot(Tree& tree, const Probe& probe, Visit visit) {
  const open_snapshot<Tree> snapshot(tree);
  walk_snapshot(snapshot.reader(), probe, right, leaves_fetched_ahead, visit);
}

// The same, while the entries are `in_range`.
template <class Tree, class Probe, class InRange, class Visit>
void scan(Tree& tree, const Probe& probe, InRange in_range, Visit visit) {
  // Entries held out of line need a snapshot to keep them alive outside the epoch.
  if constexpr (!Tree::layout::entries_type::boxed) {
    constexpr unsigned most_leaves = 16;
    item copies[most_leaves * Tree::layout::capacity];
    item* end = copies;
    bool valid = false;
    read_in_epoch<typename Tree::reclaimer_type>([&] {
      item* next = copies;
      valid = walk_present<most_leaves>(tree, probe, right, leaves_fetched_ahead, [&](item entry) {
        if (!in_range(entry)) return false;
        *next++ = entry;
        return true;
      });
      end = next;
      return true;
    });
    if (valid) {
      for (const item* each = copies; each != end && visit(*each); ++each) {
      }
      return;
    }
  }
  scan_snapshot(tree, probe, [&](item entry) { return in_range(entry) && visit(entry); });
}

}  // namespace trefoil::detail::btree
