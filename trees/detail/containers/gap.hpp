// What a bound remembers of the keys just before it.
//
// `upper_bound(20)` may yield the element 1000, or the end. If another thread then inserts 500, an
// erase up to that bound must not take it. The key 20 cannot be kept, since it may be of any type.
// So the bound keeps the element that was before it, its predecessor. Whatever lies in the gap
// between the two has come since, and may count as after the call that uses the bound.
//
// A thread that changes the container itself may expect what std::map does, where a bound is just
// its element. So that thread's own insert voids the gap, as does any unsafe_ removal, which may
// have destroyed the predecessor.
#pragma once

#include <trefoil/trees/detail/containers/tree.hpp>

namespace trefoil::detail::containers {

template <class Kind>
class gap {
  using element = typename Kind::element_type;
  using tree_type = element_tree<Kind>;

 public:
  // Not a bound's.
  gap() = default;

  // Made before the search. It reaches to the start of the container until it gets a predecessor.
  explicit gap(const tree_type& tree)
      : tree_serial_(tree.serial), taken_(current_thread()->next_serial()) {}

  // Called in the epoch or snapshot that found the element.
  void start_after(const element& predecessor) { predecessor_.protect(&predecessor); }

  bool is_of_a_bound() const noexcept { return taken_ != 0; }
  const element* predecessor() const noexcept { return predecessor_.get<element>(); }

  bool stands_in(const tree_type& tree) const {
    if (!is_of_a_bound() || tree.serial != tree_serial_) return false;
    // The elements of an erased view may be gone.
    if (view_key<typename Kind::key_type> && predecessor() != nullptr && predecessor()->erased())
      return false;
    const current_thread thread;
    const shard* own = thread->issued(taken_) ? tree.shards.find(*thread) : nullptr;
    return own == nullptr || own->last_insert < taken_;
  }

  // The gap stands, and `earlier` is before the bound.
  bool holds(const tree_type& tree, const element& earlier) const {
    return predecessor() == nullptr || tree.entries.less(predecessor()->key(), earlier.key());
  }

 private:
  hazard predecessor_;
  word tree_serial_ = 0;
  word taken_ = 0;  // a serial of the thread
};

}  // namespace trefoil::detail::containers
