// The tree update template, after "A General Technique for Non-blocking Trees".
//
// An update searches, reads the nodes it depends on from the top down, builds a new subtree and
// replaces one child pointer by it:
//
//   operation op(tree);
//   op.run([&] {
//     change<4> change;
//     if (!op.read_field(change, parent, field, child)) return false;   // false: try again
//     return op.replace(change, new_top, effect::inserts);
//   });
//
// Which path commits it is not the tree's concern. Nothing is visible before the commit, and
// nothing can fail after it. The body holds no object with a destructor, since a reclaimer that
// neutralizes may jump out of it; and it stores its results before it commits.
#pragma once

#include <cxxabi.h>

#include <trefoil/htm/detail/paths/scx_step.hpp>
#include <trefoil/trees/detail/update/tree_base.hpp>

namespace trefoil::detail {

struct effect {
  static const effect inserts, assigns, erases, rebalances, nothing;

  int size_change;
  unsigned entries_changed;
  unsigned rebalancing_steps;
};
inline constexpr effect effect::inserts{1, 1, 0};
inline constexpr effect effect::assigns{0, 1, 0};
inline constexpr effect effect::erases{-1, 1, 0};
inline constexpr effect effect::rebalances{0, 0, 1};
inline constexpr effect effect::nothing{0, 0, 0};

// An object that an update unlinks, and the memory that goes with it. Address 0 is none.
struct unlinked {
  word object = 0;
  std::size_t bytes = 0;
};

// The description of one update.
template <unsigned MostFields, unsigned MostUnlinked = 4>
struct change {
  word values_read[MostFields];
  scx_step step{values_read};
  parent_node* parent = nullptr;
  atomic<word>* field = nullptr;
  word old_child = 0;
  unsigned unlinked_count = 0;
  unlinked unlinked_objects[MostUnlinked];

  void unlink(unlinked object) noexcept {
    if (object.object != 0) unlinked_objects[unlinked_count++] = object;
  }
};

// A change that stores a value which need not be new, and keeps no old version. So it is only for
// the fast path, and only while no snapshot is open.
struct unversioned_store {
  const scx_step& step;
  const timeline& time;

  verdict fast() const noexcept { return time.open_snapshots() == 0 ? step.fast() : stale; }
};

// One call that may change `Tree`. An attempt makes at most `Tree::most_fresh_objects` objects.
template <class Tree>
class operation {
  using reclaimer = typename Tree::reclaimer_type;

 public:
  explicit operation(Tree& tree) : tree_(tree), shard_(tree.shards.of(*thread_, tree.heap)) {}
  operation(const operation&) = delete;
  operation& operator=(const operation&) = delete;
  ~operation() { tidy_up(); }

  Tree& tree() const noexcept { return tree_; }
  thread_record& thread() const noexcept { return *thread_; }
  shard& own_shard() const noexcept { return shard_; }

  // Repeats `body`, each time in a new epoch, until it returns true or commits. Returns whether it
  // committed.
  template <class Body>
  bool run(Body body) {
    committed_ = false;
    while (!reclaimer::attempt(*thread_, body) && !committed_) tidy_up();
    return committed_;
  }

  // `make()` returns a new object, which is destroyed unless this attempt commits. It may read the
  // shared object `source`.
  template <class Make>
  word adopt(garbage kind, word source, Make make) {
    return reclaimer::shielded(
        *thread_, [&](auto protect) { protect(source); },
        [&] {
          const word address = make();
          fresh_[fresh_count_++] = as_garbage(kind, address);
          return address;
        });
  }

  template <class Node>
  Node& make_node(garbage kind) {
    Node& made = *to_pointer<Node>(
        adopt(kind, 0, [&] { return to_word(create<Node>(*thread_, tree_.heap)); }));
    made.stamp.store(tree_.time.now(), relaxed);  // published by the commit
    return made;
  }

  // The first read of a change: the field it will write, which must still hold `child`.
  template <class Change>
  bool read_field(Change& change, parent_node& parent, atomic<word>& field, word child) {
    change.parent = &parent;
    change.field = &field;
    change.old_child = child;
    const word* found = read(change, parent, {&field, 1}, false);
    return found != nullptr && *found == child;
  }

  // Reads a node that the change removes. Returns its children, or null to try again.
  template <class Change, class Node>
  const word* read_removed(Change& change, Node& node, std::span<atomic<word>> children) {
    change.unlink({to_word(&node), sizeof(Node)});
    return read(change, node, children, true);
  }

  // Commits `change`, with `top` as the new child.
  template <class Change>
  bool replace(Change& change, word top, effect what) {
    node& fresh = *to_pointer<node>(top);
    fresh.stamp.store(unstamped, relaxed);  // published by the commit
    fresh.previous = change.old_child;
    change.step.write(*change.field, change.old_child, top | pending);
    const auto list = [&](auto protect) { change.step.request().list_objects(protect); };
    return reclaimer::shielded(*thread_, list, [&] {
      reserve(change.unlinked_count);
      reserve_history();
      if (!commit(change.step, what)) return false;
      settle<reclaimer>(*thread_, tree_.time, *change.parent, *change.field, top | pending,
                        shard_.spare_history);
      for (unsigned i = 0; i < change.unlinked_count; ++i) retire(change.unlinked_objects[i]);
      if (change.parent->history.load() != nullptr) [[unlikely]]
        prune(*change.parent, false);
      return true;
    });
  }

  // Commits a step that touches only the node `target`, and unlinks `removed`.
  template <class Step>
  bool edit(word target, Step& step, effect what, unlinked removed) {
    return reclaimer::shielded(
        *thread_, [&](auto protect) { protect(target); },
        [&] {
          if (removed.object != 0) reserve(1);
          if (!commit(step, what)) return false;
          if (removed.object != 0) retire(removed);
          return true;
        });
  }

  // Takes a step along the paths. Called in a shielded section.
  template <class Step>
  bool commit(Step& step, effect what) noexcept {
    return conclude(tree_.paths.commit(*thread_, shard_.counters, step), what);
  }

  // For a tree that commits by a protocol of its own, on no path but the fallback.
  void note_commit(effect what) noexcept { conclude(path::fallback, what); }

  // Commits an edit of `target` that only the fast path can make; see `paths::try_fast`.
  template <class Step>
  [[gnu::noinline]] path edit_on_fast_path(word target, const Step& step, effect what) {
    return reclaimer::shielded(
        *thread_, [&](auto protect) { protect(target); },
        [&] {
          const path taken = tree_.paths.try_fast(*thread_, shard_.counters, step);
          if (taken == path::fast) conclude(taken, what);
          return taken;
        });
  }

  bool may_store_on_fast_path() const noexcept {
    return tree_.paths.has_fast_path() && tree_.time.open_snapshots() == 0;
  }

  // Commits `change` as an `unversioned_store` of `value`, in any field that it has read.
  template <class Change>
  [[gnu::noinline]] path store_on_fast_path(Change& change, atomic<word>& field, word value,
                                            effect what) {
    change.step.write(field, 0, value);
    const auto list = [&](auto protect) { change.step.request().list_objects(protect); };
    return reclaimer::shielded(*thread_, list, [&] {
      reserve(change.unlinked_count);
      const path taken = tree_.paths.try_fast(*thread_, shard_.counters,
                                              unversioned_store{change.step, tree_.time});
      if (taken != path::fast) return taken;
      conclude(taken, what);
      for (unsigned i = 0; i < change.unlinked_count; ++i) retire(change.unlinked_objects[i]);
      return taken;
    });
  }

  // Marks a node of a detached subtree, so that no update commits below it. Called in a hold.
  void finalize(parent_node& node) noexcept {
    while (!node.marked.load()) {
      word no_field;
      scx_step step(&no_field);
      if (step.template read<reclaimer>(*thread_, node, {}, true) != nullptr) {
        tree_.paths.commit(*thread_, shard_.counters, step);
      }
    }
  }

  // Leaves no child of a finalized node pending. Until then a snapshot that sees the node reads the
  // stamp of a child that it does not keep. Called in a hold.
  void settle_children(parent_node& node, std::span<atomic<word>> fields) {
    for (atomic<word>& field : fields) {
      if (const word child = field.load(); (child & pending) != 0) help_settle(node, field, child);
    }
  }

  // Adds to the effect of the last commit.
  void count(std::int64_t size_change, word entries_changed) noexcept {
    bump(shard_.size_change, size_change);
    shard_.counters.count_entries(last_path_, entries_changed);
  }

  void reserve(std::size_t objects) { shard_.bags.reserve(*thread_, tree_.heap, objects); }

  // Needs reserved room. No user code may run in between, since it could call this tree.
  void retire(unlinked what) noexcept { retire(what, tree_.time.death()); }
  void retire(unlinked what, word death) noexcept {
    tree_.garbage_collector.retire(*thread_, shard_.bags, {what.object, death}, what.bytes);
    has_retired_ = true;
  }

  // Drops from a history what no snapshot sees: now, or only if enough has gathered.
  [[gnu::noinline]] void prune(parent_node& parent, bool now) noexcept {
    const typename reclaimer::hold held(*thread_);
    const old_child* first = parent.history.load();
    if (first == nullptr) return;
    if (!now && first->until_pruning != 0 && tree_.time.open_snapshots() != 0) return;
    try {
      reserve(1);
      if (old_child* old = prune_history(*thread_, tree_.heap, tree_.time, parent)) {
        retire({as_garbage(garbage::history, to_word(old)), pruning_slack * sizeof(old_child)}, 0);
      }
    } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): a later update prunes
    }
  }

  // Frees as much garbage as running operations allow. Called outside `run`.
  void flush() noexcept {
    shard_.bags.free_spare();
    tree_.garbage_collector.flush(*thread_, shard_.bags);
  }

 private:
  template <class Change>
  const word* read(Change& change, parent_node& node, std::span<atomic<word>> fields,
                   bool removes) {
    const word* values = change.step.template read<reclaimer>(*thread_, node, fields, removes);
    for (std::size_t i = 0; values != nullptr && i < fields.size(); ++i) {
      if ((values[i] & pending) != 0) [[unlikely]] {
        help_settle(node, fields[i], values[i]);
        return nullptr;
      }
    }
    return values;
  }

  [[gnu::noinline]] void help_settle(parent_node& parent, atomic<word>& field, word child) {
    const auto list = [&](auto protect) {
      for (const word each : {to_word(&parent), child, to_pointer<node>(child)->previous}) {
        protect(each);
      }
    };
    reclaimer::shielded(*thread_, list, [&] {
      if (field.load() != child) return;
      reserve_history();
      settle<reclaimer>(*thread_, tree_.time, parent, field, child, shard_.spare_history);
    });
  }

  void reserve_history() {
    if (shard_.spare_history == nullptr) [[unlikely]] {
      shard_.spare_history = create<old_child>(*thread_, tree_.heap);
    }
  }

  bool conclude(path taken, effect what) noexcept {
    if (taken == path::none) return false;
    committed_ = true;
    fresh_count_ = 0;
    last_path_ = taken;
    count(what.size_change, what.entries_changed);
    if (what.rebalancing_steps != 0) shard_.counters.count_rebalancing_step();
    return true;
  }

  void tidy_up() noexcept {
    if (fresh_count_ != 0 || has_retired_) [[unlikely]]
      free_leftovers();
  }

  [[gnu::noinline]] void free_leftovers() noexcept {
    while (fresh_count_ != 0) tree_.destroy_object(fresh_[--fresh_count_]);
    if (std::exchange(has_retired_, false)) tree_.garbage_collector.keep_up(*thread_, shard_.bags);
  }

  const current_thread thread_;
  Tree& tree_;
  shard& shard_;
  bool committed_ = false;
  bool has_retired_ = false;
  path last_path_ = path::fallback;
  unsigned fresh_count_ = 0;
  word fresh_[Tree::most_fresh_objects];
};

// The commit stands whatever happens in `repair`, and a later update may finish the job.
template <class Tree, class Repair>
void repair_after_commit(Tree& tree, Repair repair) {
  try {
    repair();
#ifdef __GLIBCXX__
  } catch (const abi::__forced_unwind&) {  // the thread is being cancelled
    tree.repair_abandoned.store(true);
    throw;
#endif
  } catch (...) {
    tree.repair_abandoned.store(true);
  }
}

// Runs `body`, which changes nothing, in an epoch until it returns true.
template <reclaimer Reclaimer, class Body>
[[gnu::always_inline]] inline void read_in_epoch(Body&& body) {
  const current_thread thread;
  while (!Reclaimer::attempt(*thread, body)) {
  }
}

}  // namespace trefoil::detail
