// A k-CAS and a DCSS as steps for `paths`, after section 13.8.2 of "Techniques for Constructing
// Efficient Lock-free Data Structures".
//
// A transaction needs no descriptor: it compares and writes. One that meets a locked cell aborts,
// and in the end the fallback helps the lock's owner. Only a comparison that fails has to look for
// a lock, so the fast path has nothing to leave out, and is the same code as the middle path.
#pragma once

#include <trefoil/fallback/detail/kcas_protocol.hpp>
#include <trefoil/htm/detail/paths/route.hpp>
#include <trefoil/htm/detail/rtm/rtm.hpp>

namespace trefoil::detail {

// A failure is linearized at the read that differed, and a success at the commit.
inline verdict swap_in_transaction(std::span<const cell_change> changes) noexcept {
  for (const cell_change& change : changes) {
    const word found = change.cell->load();
    if (found != change.expected) return is_locked(found) ? fallback_busy : stale;
  }
  for (const cell_change& change : changes) change.cell->store(change.desired, relaxed);
  return proceed;
}

struct kcas_step {
  kcas_request request;

  step_kind kind() const noexcept { return kind_by_size(request.count); }
  void touch() const noexcept {
    for (const cell_change& change : request.used()) touch_page(change.cell);
  }
  verdict fast() const noexcept { return swap_in_transaction(request.used()); }
  verdict middle(word /*info*/) const noexcept { return fast(); }
  bool fallback(thread_record& thread, bool /*after_fast_path*/) const noexcept {
    return kcas(thread, request);
  }
};

struct dcss_step {
  dcss_request request;

  static step_kind kind() noexcept { return step_kind::edit; }

  void touch() const noexcept { touch_page(request.change.cell); }
  verdict fast() const noexcept {
    if (request.control->load() != request.expected_control) return stale;
    return swap_in_transaction({&request.change, 1});
  }
  verdict middle(word /*info*/) const noexcept { return fast(); }
  bool fallback(thread_record& thread, bool /*after_fast_path*/) const noexcept {
    return dcss(thread, request);
  }
};

}  // namespace trefoil::detail
