// Versioned child pointers, after "Constant-Time Snapshots with Applications to Concurrent Data
// Structures", but with the old versions listed on the parent instead of chained behind the child.
// An entry of that list which no snapshot sees is never followed, so its node can be freed without
// repointing anything.
//
// An update stores its new top node with the `pending` flag, and then settles it:
//   1. stamp the node. Whoever meets it first does this; it is the update's linearization point;
//   2. if a snapshot sees the node it replaced, list that node in the parent's old versions;
//   3. clear the flag.
// No update depends on a pending field: it settles the field first. The nodes below a new top are
// stamped when they are made, which is never later than the top.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>
#include <trefoil/reclaim/detail/epochs/timeline.hpp>

#include <algorithm>

namespace trefoil::detail {

// Flags of a child pointer.
inline constexpr word leaf_flag = 1;
inline constexpr word pending = 2;

constexpr bool is_leaf(word child) noexcept { return (child & leaf_flag) != 0; }

struct node : stamped {
  word previous;  // the child that this node replaced; valid while the pointer to it is pending
};

// `field` held `child` for the snapshots with from <= time < until.
struct old_child {
  old_child* next;
  const atomic<word>* field;
  word child;
  word from;
  word until;
  unsigned until_pruning;  // entries that may be added in front before the list is pruned
};

inline void destroy_versions(old_child* rest) noexcept {
  while (rest != nullptr) destroy(std::exchange(rest, rest->next));
}

struct parent_node : node, record {
  std::uint32_t spare;                       // the tree's own; it would otherwise be padding
  atomic<old_child*> old_versions{nullptr};  // an immutable list

  parent_node() = default;
  parent_node(const parent_node&) = delete;
  parent_node& operator=(const parent_node&) = delete;
  ~parent_node() { destroy_versions(old_versions.load(relaxed)); }
};

// A value just read from a field, as the present child. Called in an epoch.
inline word stamped_child(const timeline& time, word child) noexcept {
  if ((child & pending) == 0) [[likely]]
    return child;
  time.fix(to_pointer<node>(child)->stamp);
  return child & ~pending;
}

inline word child_now(const timeline& time, const atomic<word>& field) noexcept {
  return stamped_child(time, field.load());
}

// The child at `when`, the time of an open snapshot that sees `parent`. Needs no epoch, and the
// snapshot keeps the result alive.
template <reclaimer Reclaimer>
word child_at(const timeline& time, const parent_node& parent, const atomic<word>& field,
              word when) {
  word child = field.load();
  if ((child & pending) == 0 && parent.old_versions.load() == nullptr) [[likely]]
    return child;

  const current_thread thread;
  const typename Reclaimer::hold held(*thread);
  child = field.load();
  if ((child & pending) != 0) {
    node& fresh = *to_pointer<node>(child);
    if (when < time.fix(fresh.stamp) && to_pointer<node>(fresh.previous)->stamp.load() <= when) {
      return fresh.previous;
    }
  }
  for (const old_child* old = parent.old_versions.load(); old != nullptr; old = old->next) {
    if (old->field == &field && old->from <= when && when < old->until) return old->child;
  }
  return child & ~pending;
}

inline constexpr unsigned pruning_slack = 8;

// Settles `child`, a pending value of `field`. May use up `spare`. Helpers may list the old child
// more than once, which does no harm.
template <reclaimer Reclaimer>
void settle(thread_record& thread, const timeline& time, parent_node& parent, atomic<word>& field,
            word child, old_child*& spare) noexcept {
  node& fresh = *to_pointer<node>(child);
  const word until = time.fix(fresh.stamp);
  if (time.open_snapshots() != 0) {
    const typename Reclaimer::hold held(thread);
    const word from = std::max(to_pointer<node>(fresh.previous)->stamp.load(), parent.stamp.load());
    if (time.sees(from, until)) {
      old_child* entry = std::exchange(spare, nullptr);
      *entry = {parent.old_versions.load(), &field, fresh.previous, from, until, 0};
      do {
        const unsigned left = entry->next != nullptr ? entry->next->until_pruning : pruning_slack;
        entry->until_pruning = std::max(left, 1U) - 1;
      } while (!parent.old_versions.compare_exchange_weak(entry->next, entry));
    }
  }
  compare_and_set(field, child, child & ~pending);
}

// Replaces the old versions by the entries that snapshots still see. Returns the old list, to be
// retired, or null if it stays. Called in a hold.
inline old_child* prune_versions(thread_record& thread, heap_id heap, const timeline& time,
                                 parent_node& parent) {
  struct list {
    old_child* first = nullptr;
    ~list() { destroy_versions(first); }
  } survivors;
  old_child* const all = parent.old_versions.load();
  old_child** end = &survivors.first;
  unsigned count = 0;
  // Entries and snapshots both run from new to old, so one pass over each is nearly enough.
  snapshot_record* snapshot = nullptr;
  word searched_before = 0;
  for (const old_child* old = all; old != nullptr; old = old->next) {
    snapshot =
        time.last_before(old->until, old->until > searched_before ? time.newest() : snapshot);
    searched_before = old->until;
    if (snapshot == nullptr || snapshot->time.load() < old->from) continue;
    *end = create<old_child>(thread, heap, *old);
    end = &(*end)->next;
    *end = nullptr;
    ++count;
  }
  if (survivors.first != nullptr) survivors.first->until_pruning = count + pruning_slack;
  if (!compare_and_set(parent.old_versions, all, survivors.first)) return nullptr;
  survivors.first = nullptr;
  return all;
}

}  // namespace trefoil::detail
