// The fallback count F, which keeps the fast path and the fallback apart. A fast transaction reads
// its root, so raising it aborts those under way. For lock_elision it is the lock.
//
// F is a scalable non-zero indicator, after "SNZI: Scalable NonZero Indicators". Updates count
// themselves in the leaf of their socket, and a leaf above 0 has one unit in the root. That unit is
// added before the leaf rises and taken after it falls, so the root errs only towards "raised".
//
// Counting can be waived. F then stays raised, and an update only sets a flag of its own:
//
//   counting --waive--> waived --revoke_waiver--> draining --lower--> counting
//
// An update sets its flag and then checks the waiver; whoever lowers F has revoked the waiver and
// then seen each flag clear. One of the two sees the other. One thread at a time may change state.
#pragma once

#include <trefoil/reclaim/platform.hpp>

namespace trefoil::detail {

class alignas(cache_line) fallback_count {
 public:
  struct alignas(cache_line) leaf {
    atomic<word> arrivals{0};
  };

  word root() const noexcept { return root_.load(); }
  bool raised() const noexcept { return root() != 0; }

  // An update departs by the leaf that it arrived by. Without one it counts in the root.
  void arrive(leaf* by) noexcept;
  void depart(leaf* by) noexcept;

  // Returns false, with the flag clear, unless counting is waived.
  bool enter_uncounted(atomic<bool>& flag) noexcept;
  static void leave_uncounted(atomic<bool>& flag) noexcept;

  void waive() noexcept;
  void revoke_waiver() noexcept;
  void lower() noexcept;

  bool try_lock() noexcept;
  void unlock() noexcept;

  // Both waits are bounded. The second yields the processor if the lock is still taken.
  void await_idle() const noexcept;
  void await_lock() const noexcept;

 private:
  atomic<word> root_{0};
};

}  // namespace trefoil::detail
