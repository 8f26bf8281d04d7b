// What a structure asks of its reclaimer, which decides when an unlinked object may be freed.
//
// An attempt is one try at an operation, inside an epoch. A reclaimer that `neutralizes` may cut an
// attempt short at any instruction, by a signal. Two things keep it from doing harm:
//
//   A shielded section, inside an attempt, always runs to its end. The epoch may still pass it by,
//   so it first names the shared objects that it will touch, and those are kept.
//
//   A hold is an epoch that no signal cuts short. It keeps all garbage back while it lasts.
//
//   prepare()                      once for each structure; may throw
//   attempt(thread, body)          returns the result of `body`, or false if it was cut short
//   shielded(thread, list, body)   `list(protect)` calls `protect` with each object
//   hold(thread)                   a guard
//   epoch(), try_advance(thread), pace(thread)
//   hazards()                      the objects that must outlive their grace period
#pragma once

#include <trefoil/reclaim/detail/epochs/epoch.hpp>

#include <concepts>

namespace trefoil::detail {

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
  { R::pace(thread) } -> std::same_as<epoch_pace&>;
  { R::hazards().contains(object) } -> std::same_as<bool>;
  { R::hazards().empty() } -> std::same_as<bool>;
};

// For a shielded section that touches no shared object.
inline constexpr auto nothing_shared = [](auto /*protect*/) {};

// Runs `body`, which changes nothing, in an epoch until it returns true.
template <reclaimer Reclaimer, class Body>
[[gnu::always_inline]] inline void read_in_epoch(Body&& body) {
  const current_thread thread;
  while (!Reclaimer::attempt(*thread, body)) {
  }
}

}  // namespace trefoil::detail
