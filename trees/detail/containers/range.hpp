// A part of a container that can be split in two, for tbb::parallel_for and parallel_reduce: what
// oneTBB calls a ContainerRange.
#pragma once

#include <trefoil/trees/detail/containers/iterator.hpp>

namespace trefoil::detail::containers {

template <class Kind>
class reading;

template <class Kind, bool Const>
class basic_range {
  using tree_type = element_tree<Kind>;
  using entries = element_entries<Kind>;
  using cursor_type = cursor<Kind>;

 public:
  using iterator = basic_iterator<Kind, Const, right>;
  using value_type = typename Kind::value_type;
  using reference = typename iterator::reference;
  using const_reference = const value_type&;
  using size_type = std::size_t;
  using difference_type = std::ptrdiff_t;

  basic_range(cursor_type first, cursor_type last)
      : first_(std::move(first)), last_(std::move(last)) {
    middle_ = find_middle();
  }

  basic_range(std::conditional_t<Const, const reading<Kind>, reading<Kind>>& whole)
      : basic_range(whole.range()) {}

  template <bool OtherConst>
    requires(Const && !OtherConst)
  basic_range(const basic_range<Kind, OtherConst>& other) noexcept
      : first_(other.first_), middle_(other.middle_), last_(other.last_) {}

  // Takes the second half of `whole`, which is divisible. `Split` is tbb::split or any empty type.
  template <class Split>
    requires std::is_empty_v<Split>
  basic_range(basic_range& whole, Split /*tag*/) : basic_range(whole.middle_, whole.last_) {
    whole = basic_range(whole.first_, whole.middle_);
  }

  iterator begin() const noexcept { return iterator(cursor_type(first_)); }

  iterator end() const noexcept {
    cursor_type boundary = last_;
    boundary.make_boundary();
    return iterator(std::move(boundary));
  }

  bool empty() const noexcept { return first_.get() == last_.get(); }
  bool is_divisible() const noexcept { return middle_.get() != nullptr; }
  size_type grainsize() const noexcept { return 1; }

  // Counts the elements one by one.
  size_type size() const { return static_cast<size_type>(std::distance(begin(), end())); }

 private:
  template <class, bool>
  friend class basic_range;

  // An element strictly between the two ends, or none.
  cursor_type find_middle() const {
    if (empty()) return {};
    cursor_type back = last_;
    back.advance(left);
    if (back.get() == nullptr || !first_.precedes(back)) return {};
    cursor_type middle = after_middle_separator(back);
    if (middle.get() == nullptr) middle = halfway_to(back);
    return middle.get() != nullptr && middle.precedes(back) ? middle : back;
  }

  // Follows the searches for both ends to the node where they part. None if they never do.
  cursor_type after_middle_separator(const cursor_type& back) const {
    using layout = typename tree_type::layout;
    tree_type& tree = *first_.tree();
    const current_thread thread;
    const typename tree_type::reclaimer_type::hold held(*thread);
    for (word child = child_now(tree.time, tree.anchor.root); !is_leaf(child);) {
      const auto& node = layout::as_inner(child);
      const unsigned low = tree.locator_of(first_.place()).route(node, scalar_kernel{});
      const unsigned high = tree.locator_of(back.place()).route(node, scalar_kernel{});
      if (low < high) {
        const auto separator = node.separator((low + high - 1) / 2);
        return cursor_type::nearest(tree, entries::separator_key(separator), right, right);
      }
      child = child_now(tree.time, node.children[low]);
    }
    return {};
  }

  // Both ends lie in one leaf. Walks in from each.
  cursor_type halfway_to(cursor_type back) const {
    for (cursor_type front = first_;;) {
      front.advance(right);
      if (front.get() == nullptr || !front.precedes(back)) return front;
      back.advance(left);
      if (back.get() == nullptr || !front.precedes(back)) return front;
    }
  }

  cursor_type first_;
  cursor_type middle_;
  cursor_type last_;
};

}  // namespace trefoil::detail::containers
