// The work on a tree's garbage and old versions that is no part of a commit: that of `clear`, of a
// closing snapshot, and of a thread that helps another. Most updates need none of it.
#pragma once

#include <trefoil/htm/detail/paths/scx_step.hpp>
#include <trefoil/trees/detail/update/operation.hpp>

namespace trefoil::detail {

template <class Tree>
class bookkeeper {
  using reclaimer = typename Tree::reclaimer_type;
  using hold = typename reclaimer::hold;  // as a parameter, it shows that the caller has one

 public:
  explicit bookkeeper(operation<Tree>& op) noexcept
      : op_(op), tree_(op.tree()), shard_(op.shard_) {}

  // Makes room to retire so many objects. No user code may run before they are retired, since it
  // could call this tree.
  void reserve(std::size_t objects) { op_.reserve(objects); }
  void retire(unlinked what) noexcept { op_.retire(what, tree_.time.death()); }
  void retire_unseen(unlinked what) noexcept { op_.retire(what, 0); }  // by any snapshot

  // Frees as much garbage as running operations allow.
  void flush() noexcept {
    assert(op_.phase_ == operation<Tree>::phase::idle &&
           "an attempt would hold its own garbage back");
    shard_.bags.free_spare();
    tree_.garbage_collector.flush(op_.thread(), shard_.bags);
  }

  // Adds to the effect of the last commit.
  void count(std::int64_t size_change, word entries_changed) noexcept {
    op_.count(size_change, entries_changed);
  }

  // See containers/gap.hpp.
  void note_insert() noexcept { shard_.last_insert = op_.thread().next_serial(); }

  // After this, one call of `settle` cannot fail.
  void prepare_to_settle() {
    if (shard_.spare_version != nullptr) [[likely]]
      return;
    reclaimer::shielded(op_.thread(), nothing_shared, [&] {
      shard_.spare_version = create<old_child>(op_.thread(), tree_.heap);
    });
  }

  // Settles `child`, a pending value of `field`; see versions.hpp. Called in a shielded section.
  void settle(parent_node& parent, atomic<word>& field, word child) noexcept {
    assert(shard_.spare_version != nullptr);
    detail::settle<reclaimer>(op_.thread(), tree_.time, parent, field, child, shard_.spare_version);
  }

  // The same for another thread's update.
  [[gnu::noinline]] void help_settle(parent_node& parent, atomic<word>& field, word child) {
    prepare_to_settle();
    const auto list = [&](auto protect) {
      for (const word each : {to_word(&parent), child, to_pointer<node>(child)->previous})
        protect(each);
    };
    reclaimer::shielded(op_.thread(), list, [&] {
      if (field.load() == child) settle(parent, field, child);
    });
  }

  // Leaves no child of a finalized node pending. Until then a snapshot that sees the node reads the
  // stamp of a child that it does not keep.
  void settle_children(const hold& /*held*/, parent_node& node, std::span<atomic<word>> fields) {
    for (atomic<word>& field : fields) {
      if (const word child = field.load(); (child & pending) != 0) help_settle(node, field, child);
    }
  }

  // Marks a node of a detached subtree, so that no update commits below it.
  void finalize(const hold& /*held*/, parent_node& node) noexcept {
    while (!node.marked.load()) {
      word no_field;
      scx_step step(&no_field);
      if (step.read<reclaimer>(op_.thread(), node, {}, true) != nullptr) {
        tree_.paths.commit(op_.thread(), shard_.counters, step);
      }
    }
  }

  // Drops from the old versions what no snapshot sees: now, or only if enough has gathered.
  [[gnu::noinline]] void prune(parent_node& parent, bool now) noexcept {
    const hold held(op_.thread());
    const old_child* first = parent.old_versions.load();
    if (first == nullptr) return;
    if (!now && first->until_pruning != 0 && tree_.time.open_snapshots() != 0) return;
    try {
      reserve(1);
      if (old_child* old = prune_versions(op_.thread(), tree_.heap, tree_.time, parent)) {
        retire_unseen(
            {as_garbage(garbage::old_versions, to_word(old)), pruning_slack * sizeof(old_child)});
      }
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): a later update prunes
    }
  }

 private:
  operation<Tree>& op_;
  Tree& tree_;
  shard& shard_;
};

}  // namespace trefoil::detail
