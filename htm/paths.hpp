// The loop that takes an update from path to path.
//
// The update is a step, which can commit itself in three ways:
//
//   verdict fast()               in a transaction, while no update is on the fallback path
//   verdict middle(word info)    in a transaction; `info` is a fresh info word
//   bool fallback(thread, bool)  in software; the flag says that fast transactions may have run
//                                since the step's reads, which is invisible in the info words
//
// The fallback count F keeps the fast path and the fallback apart. A fast transaction reads it, so
// raising it aborts those under way. For lock_elision it is the lock.
#pragma once

#include <trefoil/fallback/llx_scx.hpp>
#include <trefoil/htm/options.hpp>
#include <trefoil/htm/rtm.hpp>

namespace trefoil::detail {

enum class path : unsigned { fast, middle, fallback, none };

// One thread's share of a map's statistics.
class path_counters {
 public:
  void count_entries(path taken, word entries) noexcept {
    bump(entries_[static_cast<unsigned>(taken)], entries);
  }

  void count_rebalancing_step() noexcept { bump(rebalancing_steps_); }

  void count_abort(unsigned status) noexcept {
    bump((status & rtm_status::explicit_abort) != 0 ? explicit_aborts_
         : (status & rtm_status::capacity) != 0     ? capacity_aborts_
         : (status & rtm_status::conflict) != 0     ? conflict_aborts_
                                                    : other_aborts_);
  }

  void add_to(path_stats& total) const noexcept {
    total.fast += entries_[0].load(relaxed);
    total.middle += entries_[1].load(relaxed);
    total.fallback += entries_[2].load(relaxed);
    total.rebalancing_steps += rebalancing_steps_.load(relaxed);
    total.conflict_aborts += conflict_aborts_.load(relaxed);
    total.capacity_aborts += capacity_aborts_.load(relaxed);
    total.explicit_aborts += explicit_aborts_.load(relaxed);
    total.other_aborts += other_aborts_.load(relaxed);
  }

 private:
  std::atomic<word> entries_[3]{};
  std::atomic<word> rebalancing_steps_{0};
  std::atomic<word> conflict_aborts_{0}, capacity_aborts_{0}, explicit_aborts_{0}, other_aborts_{0};
};

class paths {
 public:
  explicit paths(const options& chosen) noexcept
      : locks_(chosen.policy == path_policy::lock_elision) {
    if (!rtm_usable() || chosen.policy == path_policy::fallback_only) return;
    const bool fast = chosen.policy != path_policy::two_path_concurrent;
    const bool middle = chosen.policy != path_policy::two_path_exclusive && !locks_;
    const auto budget = [&](int attempts) {
      return attempts != options::automatic ? attempts : fast && middle ? 10 : 20;
    };
    if (fast) fast_attempts_ = budget(chosen.fast_attempts);
    if (middle) middle_attempts_ = budget(chosen.middle_attempts);
  }

  bool has_fast_path() const noexcept { return fast_attempts_ != 0; }

  // Returns the path that committed the step, or `none` if the step is stale.
  template <class Step>
  path commit(thread_record& thread, path_counters& counters, Step& step) noexcept {
    if (fast_attempts_ == 0 && middle_attempts_ == 0 && !locks_) [[likely]] {
      return step.fallback(thread, false) ? path::fallback : path::none;
    }
    return commit_on_any_path(thread, counters, step);
  }

  // Runs `body` on the fast path. Returns `fallback` if the attempts ran out.
  template <class Body>
  path try_fast(path_counters& counters, Body body) noexcept {
    for (int attempt = 0; attempt < fast_attempts_; ++attempt) {
      if (middle_attempts_ == 0) await_idle_fallback();
      const unsigned status =
          transact([&] { return fallback_count_.load() != 0 ? fallback_busy : body(); });
      if (status == rtm_status::committed) return path::fast;
      counters.count_abort(status);
      if (rtm_status::aborted_with(status, stale)) return path::none;
      if (rtm_status::aborted_with(status, fallback_busy) && middle_attempts_ != 0) break;
    }
    return path::fallback;
  }

 private:
  // Out of line, so that no vector code of the caller's ends up in a transaction.
  template <class Step>
  [[gnu::noinline]] path commit_on_any_path(thread_record& thread, path_counters& counters,
                                            Step& step) noexcept {
    const path taken = try_fast(counters, [&] { return step.fast(); });
    if (taken != path::fallback) return taken;

    for (int attempt = 0; attempt < middle_attempts_; ++attempt) {
      const word info = fresh_info(thread);
      const unsigned status = transact([&] { return step.middle(info); });
      if (status == rtm_status::committed) return path::middle;
      counters.count_abort(status);
      if (rtm_status::aborted_with(status, stale)) return path::none;
    }

    enter_fallback();
    const bool committed = step.fallback(thread, has_fast_path());
    leave_fallback();
    return committed ? path::fallback : path::none;
  }

  // The wait is bounded, so it costs no lock-freedom.
  void await_idle_fallback() const noexcept {
    for (unsigned turn = 0; turn < tuning::patience && fallback_count_.load() != 0; ++turn) {
      spin_pause();
    }
  }

  void enter_fallback() noexcept {
    if (locks_) {
      // A holder from before a fork is gone, so its lock is free.
      const word held = fork_generation() + 1;
      while (fallback_count_.load() == held || fallback_count_.exchange(held) == held) {
        await_idle_fallback();
        if (fallback_count_.load() == held) yield_processor();
      }
    } else if (has_fast_path()) {
      fallback_count_.fetch_add(1);
    }
  }

  void leave_fallback() noexcept {
    if (locks_) {
      fallback_count_.store(0, release);  // partners: `enter_fallback` and fast transactions
    } else if (has_fast_path()) {
      fallback_count_.fetch_sub(1);
    }
  }

  int fast_attempts_ = 0;
  int middle_attempts_ = 0;
  bool locks_;
  alignas(cache_line) atomic<word> fallback_count_{0};
};

}  // namespace trefoil::detail
