// The loop that takes an update from path to path. Where it goes next is decided by a `route`.
//
// What it commits is a step: one atomic change, which has done its reading and allocating, and can
// commit itself on each path. A step is stale if what it read has changed.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>
#include <trefoil/htm/detail/paths/route.hpp>
#include <trefoil/htm/detail/rtm/rtm.hpp>

namespace trefoil::detail {

template <class Step>
concept fast_path_step = requires(const Step& step) {
  // In a transaction, while no update is on the fallback path.
  { step.fast() } -> std::same_as<verdict>;
};

template <class Step>
concept three_path_step = fast_path_step<Step> && requires(const Step& step, thread_record& thread,
                                                           word fresh_info, bool after_fast_path) {
  // In a transaction, beside the fallback path.
  { step.middle(fresh_info) } -> std::same_as<verdict>;
  // In software. If fast transactions may have run since its reads, the info words do not show it.
  { step.fallback(thread, after_fast_path) } -> std::same_as<bool>;
  { step.kind() } -> std::same_as<step_kind>;
  // Calls `touch_page` on what its transactions write.
  step.touch();
};

class tuner;

// These return an RTM status. They are defined in attempts.hpp.
template <class Step>
TREFOIL_API unsigned attempt_fast(const Step& step, const fallback_count& fallbacks) noexcept;
template <class Step>
TREFOIL_API unsigned attempt_middle(const Step& step, word info) noexcept;

class paths {
 public:
  using clock = word (*)();  // in nanoseconds

  TREFOIL_API explicit paths(const options& chosen) noexcept;

  // For tests and models: on a machine that has RTM, and this clock.
  TREFOIL_API paths(const options& chosen, clock now) noexcept;
  TREFOIL_API ~paths();

  bool has_fast_path() const noexcept { return fast_attempts_ != 0; }
  const fallback_count& fallbacks() const noexcept { return fallbacks_; }

  // The budgets and the reason; each thread's counters add the rest.
  TREFOIL_API void report(stats_sink& sink) const;

  // Returns the path that committed the step, or `none` if the step is stale.
  template <three_path_step Step>
  path commit(thread_record& thread, path_counters& counters, const Step& step) noexcept {
    if (counters.needs_no_route(thread)) [[likely]] {
      return step.fallback(thread, false) ? path::fallback : path::none;
    }
    return commit_on_any_path(thread, counters, step);
  }

  // Returns `fallback` if the attempts ran out.
  template <fast_path_step Step>
  path try_fast(thread_record& thread, path_counters& counters, const Step& step) noexcept {
    route way(*this, thread, counters, step_kind::rewrite);
    for (move next = way.start(); next != move::done;) {
      next = next == move::fast    ? way.after_transaction(attempt_fast(step, fallbacks_))
             : next == move::touch ? way.resume()
                                   : way.wait(next);
    }
    return way.outcome();
  }

 private:
  friend class route;
  friend class tuner;
  using move = route::move;

  template <class Step>
  [[gnu::noinline]] path commit_on_any_path(thread_record& thread, path_counters& counters,
                                            const Step& step) noexcept {
    route way(*this, thread, counters, step.kind());
    for (move next = way.start(); next != move::done;) {
      if (next == move::fast) {
        next = way.after_transaction(attempt_fast(step, fallbacks_));
      } else if (next == move::middle) {
        next = way.after_transaction(attempt_middle(step, fresh_info(thread)));
      } else if (next == move::fallback) {
        next = way.after_fallback(step.fallback(thread, has_fast_path()));
      } else if (next == move::touch) {
        step.touch();
        next = way.resume();
      } else {
        next = way.wait(next);
      }
    }
    return way.outcome();
  }

  bool adapts() const noexcept { return policy_ == path_policy::adaptive; }
  bool locks() const noexcept { return policy_ == path_policy::lock_elision; }
  bool transacts() const noexcept { return fast_attempts_ != 0 || middle_attempts_ != 0; }
  bool software_only() const noexcept { return !transacts() && !locks(); }
  bool needs_tuner() const noexcept { return adapts() ? transacts() : has_fast_path() && !locks(); }

  path_policy policy_;
  unsigned fast_attempts_ = 0, middle_attempts_ = 0;  // the limits, if the policy adapts
  clock clock_;                                       // null without RTM
  std::atomic<tuner*> tuner_{nullptr};                // made when a thread first needs it
  fallback_count fallbacks_;
};

}  // namespace trefoil::detail
