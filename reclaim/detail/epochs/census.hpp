// The times of the snapshots that were open at one moment, as an array.
//
// It tells in logarithmic time that no snapshot sees a version, where the timeline's list would
// need a walk. Snapshots only close, or open at later times; so an old census errs only towards
// "seen". A new one is due once a quarter as many have closed, which pays for it.
#pragma once

#include <trefoil/reclaim/detail/epochs/timeline.hpp>

namespace trefoil::detail {

class census {
 public:
  // Called in a hold. Throws std::bad_alloc.
  TREFOIL_API static census* take(thread_record& thread, heap_id heap, const timeline& time);

  // For `free_bytes`.
  std::size_t bytes() const noexcept { return sizeof(census) + room_ * sizeof(word); }

  bool is_outdated(const timeline& time) const noexcept {
    return time.closed_snapshots() - closed_before_ > count_ / 4;
  }

  // False only if no snapshot has a time in [from, until), or ever will.
  bool may_see(word from, word until) const noexcept;

 private:
  census(word taken_at, word closed_before, std::size_t room) noexcept
      : taken_at_(taken_at), closed_before_(closed_before), room_(room) {}

  // They descend, and lie after the object.
  word* times() const noexcept { return to_pointer<word>(to_word(this + 1)); }

  word taken_at_;
  word closed_before_;
  std::size_t room_;
  std::size_t count_ = 0;
};

}  // namespace trefoil::detail
