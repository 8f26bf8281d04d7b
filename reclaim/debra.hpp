// trefoil::debra, the default reclaimer: epochs, with no set-up and no signal.
//
// Garbage is bounded as long as no thread stalls inside an operation. A thread that does holds
// back the garbage of every map that uses this reclaimer. Idle threads hold back nothing.
#pragma once

#include <trefoil/reclaim/detail/epochs/reclaimer.hpp>

namespace trefoil {
namespace detail {

TREFOIL_API extern epoch_clock debra_clock;

struct debra_reclaimer {
  static constexpr bool neutralizes = false;

  struct hold : announcing {
    explicit hold(thread_record& thread) noexcept
        : announcing(thread.announcements[debra_attempt], debra_clock) {}
  };

  struct no_hazards {
    static bool empty() noexcept { return true; }
    static bool contains(word /*object*/) noexcept { return false; }
  };

  static void prepare() noexcept {}

  template <class Body>
  static bool attempt(thread_record& thread, Body&& body) {
    const hold held(thread);
    return body();
  }

  template <class List, class Body>
  static auto shielded(thread_record& /*thread*/, List&& /*list*/, Body&& body) {
    return body();
  }

  static epoch_pace& pace(thread_record& thread) noexcept { return thread.debra_pace; }
  static word epoch() noexcept { return debra_clock.now.load(); }

  static bool try_advance(thread_record& thread) noexcept {
    return debra_clock.try_advance(thread, debra_attempt, [](thread_record& other, word epoch) {
      return lags(other.announcements[debra_attempt].load(), epoch);
    });
  }

  static no_hazards hazards() noexcept { return {}; }
};

}  // namespace detail

using debra = detail::debra_reclaimer;

}  // namespace trefoil
