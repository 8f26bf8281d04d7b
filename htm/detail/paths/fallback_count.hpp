// The fallback count, which keeps the fast path and the fallback apart. It counts the updates that
// are on the fallback. A fast transaction reads its root, so raising it aborts those under way. For
// lock_elision it is the lock.
//
// It is a scalable non-zero indicator, after "SNZI: Scalable NonZero Indicators". Updates count
// themselves in the share of their socket, and a share above 0 has one unit in the root. That unit
// is added before the share rises and taken after it falls, so the root errs only towards "raised".
//
// Counting can be waived. The count then stays raised, and an update only sets a flag of its own:
//
//   counting --waive--> waived --revoke_waiver--> draining --lower--> counting
//
// An update sets its flag and then checks the waiver; whoever lowers the count has revoked the
// waiver and then seen each flag clear. One of the two sees the other. One thread at a time may
// change state.
//
// That takes a fence. An update inside an epoch has had one already, so it leaves its flag standing
// for the next, which only checks the waiver and then the flag. A standing flag is cleared by its
// owner between steps, or by whoever finds the owner outside every epoch after the revocation.
#pragma once

#include <trefoil/reclaim/detail/threads/thread_record.hpp>

namespace trefoil::detail {

class alignas(cache_line) fallback_count {
 public:
  struct alignas(cache_line) share {
    atomic<word> arrivals{0};
  };

  enum flag_state : std::uint8_t { clear, for_one_step, standing };
  using flag = atomic<flag_state>;

  word root() const noexcept { return root_.load(); }
  bool raised() const noexcept { return root() != 0; }
  bool counting_waived() const noexcept;

  // An update departs by the share that it arrived by. Without one it counts in the root.
  void arrive(share* by) noexcept;
  void depart(share* by) noexcept;

  // Returns false unless counting is waived.
  bool enter_uncounted(flag& own, const thread_record& thread) noexcept;
  static void leave_uncounted(flag& own) noexcept;
  static void take_down(flag& own) noexcept;

  // After `revoke_waiver`: whether the flag's owner is done with uncounted steps.
  static bool has_drained(flag& theirs, const thread_record& owner) noexcept;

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
