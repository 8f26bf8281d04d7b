// Epochs, after "Reclaiming Memory for Lock-Free Data Structures: There has to be a Better Way".
//
// A thread announces the epoch before it reads a shared node, and withdraws when it holds none.
// The epoch advances only when every announcement equals it. An object is retired with the epoch
// read after it was unlinked. Two advances outlast every thread that could reach it; a third
// outlasts the helpers who learnt its address from those threads' descriptors.
#pragma once

#include <trefoil/reclaim/thread_record.hpp>

#include <concepts>

namespace trefoil::detail {

// An epoch is a multiple of `epoch_step`, which leaves an announcement room for flags.
inline constexpr word epoch_step = 4;
inline constexpr word grace_period = 3 * epoch_step;

struct alignas(2 * cache_line) epoch_clock {
  atomic<word> now{epoch_step};

  // Advances unless `holds_back(record, epoch)` for some thread.
  template <class HoldsBack>
  bool try_advance(HoldsBack holds_back) noexcept {
    const word epoch = now.load();
    for (thread_record& record : thread_records()) {
      if (holds_back(record, epoch)) return false;
    }
    compare_and_set(now, epoch, epoch + epoch_step);
    return true;
  }
};

inline bool lags(word announced, word epoch) noexcept {
  return announced != 0 && announced != epoch;
}

// Keeps an announcement up. Pins nest.
class pin {
 public:
  pin(atomic<word>& announcement, const epoch_clock& clock) noexcept
      : announcement_(announcement), outermost_(announcement.load(relaxed) == 0) {
    // An exchange, as no read of a node may pass it. Partner: the scan in `try_advance`.
    if (outermost_) announcement_.exchange(clock.now.load());
  }
  pin(const pin&) = delete;
  pin& operator=(const pin&) = delete;
  ~pin() {
    if (outermost_) announcement_.store(0, release);  // partner: the scan in `try_advance`
  }

 private:
  atomic<word>& announcement_;
  bool outermost_;
};

// What a structure asks of its reclaimer:
//
//   prepare()                        once for each structure; may throw
//   attempt(thread, body)            runs `body` in an epoch and returns its result. If
//   `neutralizes`,
//                                    it may cut `body` short at any instruction, and return false
//   shielded(thread, list, body)     inside `attempt`: runs `body` to its end. It may touch only
//   the
//                                    shared objects that `list(protect)` names
//   hold(thread)                     an epoch that is never cut short
//   epoch(), try_advance(thread)
//   hazards()                        the objects that must outlive their grace period
template <class R>
concept reclaimer = requires(thread_record& thread, bool (*body)(), word object) {
  { R::neutralizes } -> std::convertible_to<bool>;
  R::prepare();
  { R::attempt(thread, body) } -> std::same_as<bool>;
  {
    R::shielded(thread, [](auto /*protect*/) {}, body)
  } -> std::same_as<bool>;
  typename R::hold;
  { R::epoch() } -> std::same_as<word>;
  { R::try_advance(thread) } -> std::same_as<bool>;
  { R::hazards().contains(object) } -> std::same_as<bool>;
  { R::hazards().empty() } -> std::same_as<bool>;
};

// For a shielded section that touches no shared object.
inline constexpr auto nothing_shared = [](auto /*protect*/) {};

}  // namespace trefoil::detail
