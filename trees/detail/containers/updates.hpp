// Links elements into a container's tree and takes them out, through the tree's own `updater`.
#pragma once

#include <trefoil/trees/detail/btree/update.hpp>
#include <trefoil/trees/detail/containers/cursor.hpp>

namespace trefoil::detail::containers {

enum class if_present : bool { keep, replace };

template <class Kind>
class updates {
  using tree_type = element_tree<Kind>;
  using entries = element_entries<Kind>;
  using element = typename Kind::element_type;
  using layout = typename tree_type::layout;
  using position = typename tree_type::position;
  using updater = btree::updater<tree_type>;
  using decision = typename updater::decision;

 public:
  // Links `*owned`, and nulls `owned` if it did. Returns the element with that key, and whether the
  // key was absent. An equal key goes after the others: its sequence is drawn after the search, and
  // all such inserts commit in one leaf.
  static std::pair<cursor<Kind>, bool> link(tree_type& tree, element*& owned, if_present rule) {
    element& fresh = *owned;
    check_insertable<typename Kind::key_compare>(fresh.key());
    std::pair<cursor<Kind>, bool> result{cursor<Kind>(tree), false};
    auto locator = tree.locator_of(fresh.key());
    if constexpr (Kind::multi) locator.of_key = right;
    const auto decide = [&](const position& at) -> decision {
      result.second = at.place.match == 0;
      if (!result.second && rule == if_present::keep) {
        result.first.stand_on(entries::element_of(at.found));
        return {};
      }
      fresh.enter_tree(Kind::multi ? tree.entries.next_sequence() : tree.time.now());
      result.first.stand_on(fresh);  // which also keeps the locator's key alive
      if (!result.second) entries::element_of(at.found).mark_erased();
      return {decision::put, {locator.code_in(*at.node, fresh.key()), to_word(&fresh)}};
    };

    // The thread may be cancelled while it rebalances.
    struct handing_over {
      updater writer;
      element*& owned;
      ~handing_over() {
        if (writer.changed()) owned = nullptr;
      }
    } update{updater(tree), owned};
    if (update.writer.template update<detail_level::rank>(locator, decide)) {
      bookkeeper(update.writer.op()).note_insert();
    }
    return result;
  }

  // Erases the element at `place`, unless `only` names another.
  template <class K>
  static bool erase(tree_type& tree, const K& place, const element* only = nullptr) {
    hazard lender;  // `place` may lie in the element, and rebalancing needs it
    const auto decide = [&](const position& at) -> decision {
      if (at.place.match == 0) return {};
      element& found = entries::element_of(at.found);
      if (only != nullptr && only != &found) return {};
      if constexpr (!layout::coding::exact) lender.protect(&found);
      found.mark_erased();
      return {decision::remove};
    };
    return updater(tree).template update<detail_level::match>(tree.locator_of(place), decide);
  }

  static bool erase_at(const cursor<Kind>& at) { return erase(*at.tree(), at.place(), at.get()); }

  // Takes the element out and leaves it to the caller, with nothing in the tree referring to it. No
  // other thread uses the tree. `accept()` is asked at the last moment, when nothing can fail any
  // more. Returns false if it declined, or the element had been erased.
  template <class Accept>
  static bool detach(const cursor<Kind>& at, Accept accept) {
    tree_type& tree = *at.tree();
    // It frees garbage only at its end, when the loan is settled: a destructor may use the tree.
    updater writer(tree);
    thread_record& thread = writer.op().thread();
    const typename tree_type::reclaimer_type::hold held(thread);  // the separator may be retired
    const auto& place = at.place();
    const auto locator = tree.locator_of(place);
    const loan due = loan_of(writer.op(), locator);

    bool asked = false;
    bool accepted = false;
    bool needs_copy = false;
    const auto decide = [&](const position& found) -> decision {
      if (found.place.match == 0 || found.found.payload != to_word(at.get())) return {};
      // Only an edit in place cannot fail, so a leaf that a failure left sealed is copied first.
      needs_copy = found.state.has(btree::leaf_state::sealed);
      if (needs_copy) return {decision::put, found.found, false};
      if (!std::exchange(asked, true)) accepted = accept();
      if (accepted) tree.serial = thread.next_serial();
      return {accepted ? decision::remove : decision::keep, {}, false};
    };
    do {  // NOLINT(bugprone-infinite-loop): `decide` sets the flag
      writer.template update<detail_level::rank>(locator, decide);
    } while (needs_copy);
    if constexpr (entries::borrows_keys) {
      if (accepted && due.borrower != nullptr) due.borrower->borrow(*due.next_lender);
    }
    return accepted;
  }

 private:
  // The separator with an element's key, which it borrows from that element or from one that it
  // replaced; and the element before it in its leaf. Once the first is gone no key lies between the
  // two, so the separator may take the other's.
  struct loan {
    typename entries::separator* borrower = nullptr;
    const element* next_lender = nullptr;
  };

  template <class Locator>
  static loan loan_of([[maybe_unused]] operation<tree_type>& op,
                      [[maybe_unused]] const Locator& locator) {
    if constexpr (entries::borrows_keys) {
      tree_type& tree = op.tree();
      for (;;) {
        btree::leaf_cursor<tree_type, present_reader<tree_type>> leaves({&tree});
        leaves.seek(locator);
        const auto range = leaves.range();
        const item fence = range.fences[right];
        if (!range.bounded(right) ||
            tree.entries.less(locator.key, entries::separator_key(fence))) {
          break;
        }
        btree::leaf_view<tree_type> view;
        view.open(tree, *leaves.leaf());
        if (view.count >= 2) {
          return {to_pointer<typename entries::separator>(fence.payload),
                  &entries::element_of(view[view.count - 2])};
        }
        btree::rebalancer<tree_type>(op).repair(locator);  // a failure cut an earlier one short
      }
    }
    return {};
  }
};

}  // namespace trefoil::detail::containers
