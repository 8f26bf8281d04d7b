// The way of one step through the paths: every decision of every policy, as a state machine.
//
// The caller makes the move that it is given and reports back, until the move is `done`. A route
// runs no transaction and blocks only in `wait`, so a test or a model can drive it too.
#pragma once

#include <trefoil/htm/detail/paths/fallback_count.hpp>
#include <trefoil/htm/detail/paths/path_counters.hpp>

namespace trefoil::detail {

class paths;

// Steps differ in how much they touch, so each kind has budgets of its own.
enum class step_kind : std::uint8_t {
  edit,         // of one node in place
  rewrite,      // which only the fast path can make
  replace,      // depends on one or two records or words
  restructure,  // on more
};
inline constexpr unsigned step_kinds = 4;

constexpr step_kind kind_by_size(unsigned records) noexcept {
  return records <= 2 ? step_kind::replace : step_kind::restructure;
}

class route {
 public:
  enum class move {
    fast,        // then `after_transaction`
    middle,      // the same
    fallback,    // then `after_fallback`; the fallback count is raised
    touch,       // write to the step's pages, then `resume`
    pause,       // for `pauses()` spins; this and the next two are followed by `wait` or `resume`
    await_idle,  // see fallback_count
    await_lock,
    done,
  };

  route(paths& owner, thread_record& thread, path_counters& counters, step_kind kind) noexcept
      : owner_(owner), thread_(thread), counters_(counters), kind_(kind) {}

  TREFOIL_API move start() noexcept;
  TREFOIL_API move after_transaction(unsigned status) noexcept;
  TREFOIL_API move after_fallback(bool committed) noexcept;
  TREFOIL_API move resume() noexcept;
  TREFOIL_API move wait(move how) noexcept;  // waits, and resumes

  unsigned pauses() const noexcept { return pauses_; }

  // Whether the fallback under way has written to the fallback count.
  bool counted() const noexcept { return presence_ == counted_in || presence_ == holds_lock; }

  // The path that committed, or `none` if the step is stale. For a rewrite, `fallback` says that
  // the attempts ran out.
  path outcome() const noexcept { return outcome_; }

 private:
  enum presence : std::uint8_t { absent, counted_in, flagged, holds_lock };

  void begin(path stage) noexcept;
  move react_to(abort_cause cause) noexcept;
  move enter_fallback() noexcept;
  bool defers() noexcept;
  move finish(path outcome) noexcept;

  paths& owner_;
  thread_record& thread_;
  path_counters& counters_;
  thread_tuning* tuning_ = nullptr;  // only if the policy adapts
  word deadline_ = 0;                // of a deferral
  word entered_at_ = 0;              // the fallback, if the stay is timed
  path stage_ = path::none;
  path outcome_ = path::none;
  unsigned budget_ = 0, tried_ = 0;  // on this stage
  unsigned pauses_ = 0;
  std::uint8_t conflicts_ = 0, overflows_ = 0, silent_aborts_ = 0, deferral_rounds_ = 0;
  step_kind kind_;
  presence presence_ = absent;
  bool awaited_ = false, paced_ = false;
};

}  // namespace trefoil::detail
