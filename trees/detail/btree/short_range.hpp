// A short range of entries of any kind, read from the present tree without a snapshot; see
// queries.hpp. Hazard slots keep the boxed ones alive after the epoch, and nothing else.
#pragma once

#include <trefoil/trees/detail/btree/queries.hpp>

namespace trefoil::detail::btree {

inline constexpr std::size_t no_limit = ~std::size_t{0};

template <class Tree>
class short_range {
  using layout = typename Tree::layout;
  using entries_type = typename layout::entries_type;
  using reclaimer = typename Tree::reclaimer_type;

 public:
  static constexpr unsigned most_leaves = 16;
  static constexpr unsigned room = most_leaves * layout::capacity;

  // Reads from `locator` on, while `is_inside(key)` and up to `limit` entries. False if that spans
  // too many leaves, or one of them changed.
  template <class Locator, class IsInside>
  bool read(Tree& tree, const Locator& locator, const IsInside& is_inside, std::size_t limit) {
    const current_thread thread;
    bool valid = false;
    read_in_epoch<reclaimer>([&] {
      valid = gather(tree, locator, is_inside, limit);
      if (entries_type::boxed && valid) {
        reclaimer::shielded(*thread, nothing_shared, [&] { protect(*thread); });
      }
      return true;
    });
    return valid;
  }

  template <class Visit>
  void show(Visit& visit) const {
    constexpr unsigned boxes_fetched_ahead = 8;
    for (unsigned i = 0, fetched = 0; i < count_; ++i) {
      for (; entries_type::boxed && fetched < std::min(i + boxes_fetched_ahead, count_);
           ++fetched) {
        __builtin_prefetch(to_pointer<const char>(items_[fetched].payload));
      }
      if (!visit(items_[i])) break;
    }
  }

 private:
  // Only the last leaf's keys are compared.
  template <class Locator, class IsInside>
  bool gather(Tree& tree, const Locator& locator, const IsInside& is_inside, std::size_t limit) {
    leaf_cursor<Tree, present_reader<Tree>> cursor({&tree});
    cursor.seek(locator);
    prefetch(cursor.leaf());
    leaf_view<Tree> view;
    view.open(tree, *cursor.leaf());
    leaf_reads<Tree, most_leaves> reads;
    unsigned count = 0;
    for (unsigned place = view.place_of(tree, locator), leaves = 1;; place = 0, ++leaves) {
      if (!reads.add(*view.node, view.state)) return false;
      const auto range = cursor.range();
      const bool is_last =
          !range.bounded(right) || !is_inside(entries_type::separator_key(range.fences[right]));
      if (!is_last && leaves == 2 && limit == no_limit && is_long(tree, locator, is_inside)) {
        return false;
      }
      if (!is_last) cursor.prefetch_siblings(right, leaves == 1 ? 1 : 2, 2);
      for (; place < view.count && count < limit; ++place) {
        if (is_last && !is_inside(entries_type::key_of(view[place]))) break;
        items_[count++] = view[place];
      }
      if (is_last || count == limit || !cursor.advance(right)) break;
      view.open(tree, *cursor.leaf());
    }
    count_ = count;
    return reads.of_one_instant(tree.time);
  }

  // Whether the range holds a whole internal node, or too many siblings. A scan with a far end
  // often stops early, and should not pay for a try that must fail.
  template <class Locator, class IsInside>
  static bool is_long(Tree& tree, const Locator& locator, const IsInside& is_inside) {
    for (word child = child_now(tree.time, tree.anchor.root); !is_leaf(child);) {
      const auto& node = layout::as_inner(child);
      const unsigned index = locator.route(node, scalar_kernel{});
      child = child_now(tree.time, node.children[index]);
      const unsigned far = index + (is_leaf(child) ? most_leaves - 1 : 1);
      if (far + 1 < node.degree && is_inside(entries_type::separator_key(node.separator(far)))) {
        return true;
      }
    }
    return false;
  }

  void protect([[maybe_unused]] thread_record& thread) {
    if constexpr (entries_type::boxed) {
      boxes_.protect(thread, count_, [this](unsigned index) { return items_[index].payload; });
    }
  }

  unsigned count_;
  typename layout::item items_[room];
  [[no_unique_address]] part_if<entries_type::boxed, hazard_batch<room>> boxes_;
};

template <class Tree, class Locator, class IsInside, class Visit>
[[gnu::noinline]] bool try_short_scan(Tree& tree, const Locator& locator, const IsInside& is_inside,
                                      std::size_t limit, Visit& visit) {
  short_range<Tree> range;
  if (!range.read(tree, locator, is_inside, limit)) return false;
  range.show(visit);
  return true;
}

// Shows `visit` the entries from `locator` on whose keys are before `hi`, as of one instant and
// outside any epoch.
template <bool MayBeShort = true, class Tree, class Locator, class Hi, class Visit>
void scan_until(Tree& tree, const Locator& locator, const Hi& hi, Visit visit) {
  const auto is_inside = [&](const auto& key) { return tree.entries.less(key, hi); };
  if constexpr (MayBeShort) {
    if (try_short_scan(tree, locator, is_inside, no_limit, visit)) return;
  }
  scan_snapshot(tree, locator, [&](typename Tree::item each) {
    return is_inside(tree.entries.key_of(each)) && visit(each);
  });
}

// The same for the first `limit` entries.
template <class Tree, class Locator, class Visit>
void scan_first(Tree& tree, const Locator& locator, std::size_t limit, Visit visit) {
  const auto any_key = [](const auto& /*key*/) { return true; };
  if (limit == 0) return;
  if (limit <= short_range<Tree>::room && try_short_scan(tree, locator, any_key, limit, visit)) {
    return;
  }
  scan_snapshot(tree, locator,
                [&](typename Tree::item each) { return visit(each) && --limit != 0; });
}

}  // namespace trefoil::detail::btree
