// How the k-ary tree changes, after "Non-blocking k-ary Search Trees" and "Range Queries in
// Non-blocking k-ary Search Trees".
//
// An update swings one child pointer, of a node that it has flagged:
//   1. flag the node's info word, expecting the clean value read before the child pointer;
//   2. if the child is an internal node to be pruned, mark its info word likewise, for good.
//      If that fails, backtrack: go to 5;
//   3. set the dirty bit of each leaf that leaves the tree;
//   4. swing the pointer. This is the linearization point;
//   5. unflag, to a clean value that the word never held.
// A flag or mark is the tag of a weak descriptor, and whoever meets one runs 2 to 5 for the owner.
// A prune that backtracks does not go on to help what stopped it: its next attempt meets that
// update and helps then, so helping never recurses.
//
// The update template cannot express this: it would copy the child that survives a prune, and
// freeze up to k + 2 nodes. So this protocol is itself the fallback path, and a transaction does
// its five steps at once.
#pragma once

#include <trefoil/fallback/detail/descriptor_loan.hpp>
#include <trefoil/htm/detail/paths/paths.hpp>
#include <trefoil/trees/detail/kary/nodes.hpp>

namespace trefoil::detail::kary {

// The low bits of an info word, which the paper calls pending. Any even word is clean.
inline constexpr word flagged = 1;
inline constexpr word unflagged = 2;
inline constexpr word marked = 3;
inline constexpr word state_bits = 3;
inline constexpr word marked_by_transaction = ~word{0};

constexpr bool is_clean(word info) noexcept { return (info & flagged) == 0; }

// A child pointer as an update read it, after the info word of its node.
struct slot {
  atomic<word>* info = nullptr;
  word seen = 0;
  atomic<word>* field = nullptr;
  word child = 0;

  static slot read(atomic<word>& info, atomic<word>& field) noexcept {
    return {&info, info.load(), &field, field.load()};
  }

  bool holds_child() const noexcept { return field->load() == child; }
  bool unchanged() const noexcept { return info->load() == seen && holds_child(); }
};

// What a descriptor holds.
struct request {
  atomic<word>* info;
  atomic<word>* field;
  word old_child;  // a leaf to replace, or an internal node to prune
  word new_child;
  word old_childs_info;  // for a prune, as is the next
  std::span<atomic<word>> old_childs_children;

  void publish(word tag) const noexcept {
    unsigned next = 0;
    for (const word value :
         {to_word(info), to_word(field), old_child, new_child, old_childs_info,
          to_word(old_childs_children.data()), word{old_childs_children.size()}}) {
      scx_protocol::descriptor_of(tag).write(next++, value);
    }
  }

  // The copy is whole only if the loan still lasts afterwards.
  static request copy(word tag) noexcept {
    const scx_descriptor& from = scx_protocol::descriptor_of(tag);
    return {to_pointer<atomic<word>>(from.read(0)),
            to_pointer<atomic<word>>(from.read(1)),
            from.read(2),
            from.read(3),
            from.read(4),
            {to_pointer<atomic<word>>(from.read(5)), from.read(6)}};
  }

  // For a shielded section. The leaves of a pruned node live as long as it does.
  auto objects() const noexcept {
    return [this](auto protect) {
      protect(to_word(info));
      protect(old_child);
    };
  }
};

struct protocol {
  // Steps 2 to 5; each is harmless when repeated or late. False if the update backtracked.
  static bool finish(word tag, const request& update) noexcept {
    word found = update.old_childs_info;
    const bool goes_ahead = is_leaf(update.old_child) ||
                            to_pointer<inner_header>(update.old_child)
                                ->info.compare_exchange_strong(found, tag | marked) ||
                            found == (tag | marked);
    if (goes_ahead) {
      set_dirty_bits(update);
      compare_and_set(*update.field, update.old_child, update.new_child);
    }
    compare_and_set(*update.info, tag | flagged, tag | unflagged);
    return goes_ahead;
  }

  // Release is enough: the swing follows. Partner: the validation of a range query.
  static void set_dirty_bits(const request& update) noexcept {
    if (is_leaf(update.old_child)) return leaf::at(update.old_child).dirty.store(true, release);
    for (const atomic<word>& field : update.old_childs_children) {
      const word child = field.load() & ~survives;
      if (child != update.new_child) leaf::at(child).dirty.store(true, release);
    }
  }

  // Afterwards the update that wrote `info`, if it is a flag or mark, is over.
  template <reclaimer Reclaimer>
  [[gnu::noinline]] static void help(word info) {
    if (is_clean(info) || info == marked_by_transaction) return;
    const current_thread thread;
    const word tag = info & ~state_bits;
    const request update = request::copy(tag);
    Reclaimer::shielded(*thread, update.objects(), [&] {
      if (descriptor_loan::lasts(tag)) finish(tag, update);
    });
  }

  static void finish_orphan(word live_tag) noexcept {
    const word tag = live_tag & ~state_bits;
    const request update = request::copy(tag);
    if (update.info->load() == (tag | flagged)) finish(tag, update);
  }
};

// One update, as a step for `paths`.
//
// A delete chooses between its two kinds by which children are empty, and relies on the info
// word to tell it if that changes. So the fast path leaves the word alone only when it replaces a
// leaf that is not empty by a child that is not empty.
class step {
 public:
  static step replace(thread_record& thread, const slot& target, word new_child) noexcept {
    return {thread, target, new_child, is_empty_leaf(target.child) || is_empty_leaf(new_child)};
  }

  // `target` holds the parent of `deleted` and `survivor`; its other `children` are empty.
  static step prune(thread_record& thread, const slot& target, std::span<atomic<word>> children,
                    const slot& deleted, const slot& survivor) noexcept {
    step made(thread, target, survivor.child, false);
    made.update_.old_childs_info = deleted.seen;
    made.update_.old_childs_children = children;
    made.deleted_ = deleted;
    made.survivor_ = survivor;
    return made;
  }

  const request& update() const noexcept { return update_; }

  // For a shielded section. If the deleted leaf's address were reused, it would seem unchanged.
  void list_objects(auto protect) const {
    update_.objects()(protect);
    if (prunes()) protect(deleted_.child);
  }

  // A prune reads and writes all the leaves of a node.
  step_kind kind() const noexcept { return prunes() ? step_kind::restructure : step_kind::replace; }

  void touch() const noexcept {
    touch_page(target_.info);
    touch_page(target_.field);
    touch_page(to_pointer<char>(target_.child));
    if (prunes()) touch_page(to_pointer<char>(deleted_.child));  // no hazard covers its siblings
  }

  verdict fast() const noexcept {
    if (!unchanged()) return stale;
    if (changes_emptiness_) target_.info->store(thread_.next_serial() << 2, relaxed);
    apply();
    return proceed;
  }

  verdict middle(word info) const noexcept {
    static_assert(scx_protocol::spent == unflagged, "a fresh info word is a fresh clean value");
    if (!unchanged()) return stale;
    target_.info->store(info, relaxed);
    apply();
    return proceed;
  }

  bool fallback(thread_record& thread, bool after_fast_path) const noexcept {
    if (after_fast_path && !unchanged()) return false;
    const word tag = scx_descriptors[thread.id].renew(thread);
    update_.publish(tag);
    descriptor_loan::begin(tag, protocol::finish_orphan);
    const bool done = compare_and_set(*target_.info, target_.seen, tag | flagged) &&
                      protocol::finish(tag, update_);
    descriptor_loan::end(tag);
    return done;
  }

 private:
  step(thread_record& thread, const slot& target, word new_child, bool changes_emptiness) noexcept
      : thread_(thread),
        target_(target),
        update_{target.info, target.field, target.child, new_child, 0, {}},
        changes_emptiness_(changes_emptiness) {}

  bool prunes() const noexcept { return !is_leaf(target_.child); }

  bool unchanged() const noexcept {
    return target_.unchanged() && (!prunes() || (deleted_.unchanged() && survivor_.holds_child()));
  }

  // The commit orders these stores, and is the linearization point.
  void apply() const noexcept {
    if (prunes()) deleted_.info->store(marked_by_transaction, relaxed);
    protocol::set_dirty_bits(update_);
    target_.field->store(update_.new_child, relaxed);
  }

  thread_record& thread_;
  slot target_;
  slot deleted_;
  slot survivor_;
  request update_;
  bool changes_emptiness_;
};

}  // namespace trefoil::detail::kary
