#include <trefoil/htm/detail/adaptive/tuner.hpp>
#include <trefoil/htm/detail/paths/paths.hpp>

#include <algorithm>

namespace trefoil::detail {
namespace {

// A thread that has met fewer has nothing to tune, and takes no memory for it.
constexpr unsigned setbacks_before_tuning = tuning::review_period / 32;

constexpr unsigned most_overflows = 2;      // an SMT sibling may have caused the first
constexpr unsigned most_silent_aborts = 3;  // status 0

// A deferral pauses for what is left as if a pause were this slow, and looks at the clock again.
// The limit on rounds bounds it even if the clock stands still.
constexpr word slowest_pause = 64;  // ns
constexpr unsigned most_deferral_rounds = 128;

abort_cause cause_of(unsigned status) noexcept {
  return (status & rtm_status::explicit_abort) != 0 ? abort_cause::requested
         : (status & rtm_status::capacity) != 0     ? abort_cause::capacity
         : (status & rtm_status::conflict) != 0     ? abort_cause::conflict
                                                    : abort_cause::other;
}

}  // namespace

route::move route::start() noexcept {
  counters_.follow(thread_, owner_.software_only());
  thread_tuning*& own = counters_.tuning_;
  if (own != nullptr ? own->node != thread_.node
                     : counters_.setbacks_.load(relaxed) >= setbacks_before_tuning &&
                           !counters_.is_common() && owner_.needs_tuner()) {
    own = tuner::enlist(owner_, thread_, own);
  }
  if (own != nullptr && owner_.adapts()) {
    tuning_ = own;
    deadline_ = own->map.turn_of(own->socket->number);
  }
  return resume();
}

void route::begin(path stage) noexcept {
  stage_ = stage;
  tried_ = 0;
  budget_ = stage == path::fast                                    ? owner_.fast_attempts_
            : stage == path::middle && kind_ != step_kind::rewrite ? owner_.middle_attempts_
                                                                   : 0;
  if (budget_ == 0 || !owner_.adapts()) return;
  if (stage == path::fast && owner_.fallbacks_.raised()) {
    budget_ = 0;
    bump(counters_.setbacks_);
  } else {
    budget_ = tuning_ != nullptr ? tuning_->budget_for(kind_, stage) : first_budget(budget_);
  }
}

route::move route::resume() noexcept {
  if (deadline_ != 0 && defers()) return move::pause;
  if (stage_ == path::none) begin(path::fast);
  if (stage_ == path::fast) {
    if (tried_ >= budget_ || (tried_ > 0 && owner_.adapts() && owner_.fallbacks_.raised())) {
      begin(path::middle);
    } else if (owner_.middle_attempts_ == 0 && !owner_.adapts() && !std::exchange(awaited_, true) &&
               owner_.fallbacks_.raised()) {
      return move::await_idle;
    } else {
      awaited_ = false;
      return move::fast;
    }
  }
  if (stage_ == path::middle && tried_ < budget_) return move::middle;
  stage_ = path::fallback;
  return kind_ == step_kind::rewrite ? finish(path::fallback) : enter_fallback();
}

bool route::defers() noexcept {
  const word now = owner_.clock_();
  if (now >= deadline_ || ++deferral_rounds_ > most_deferral_rounds) {
    deadline_ = deferral_rounds_ = 0;
    return false;
  }
  pauses_ = static_cast<unsigned>(std::min(deadline_ - now, longest_deferral) / slowest_pause + 1);
  return true;
}

route::move route::wait(move how) noexcept {
  if (how == move::await_idle) {
    owner_.fallbacks_.await_idle();
  } else if (how == move::await_lock) {
    owner_.fallbacks_.await_lock();
  } else {
    for (unsigned spin = 0; spin < pauses_; ++spin) spin_pause();
  }
  return resume();
}

route::move route::after_transaction(unsigned status) noexcept {
  const bool retry = tried_++ > 0;
  if (status == rtm_status::committed) {
    if (tuning_ != nullptr) tuning_->note_commit(kind_, stage_, retry);
    return finish(stage_);
  }
  const abort_cause cause = cause_of(status);
  counters_.count_abort(cause);
  bump(counters_.setbacks_);
  // Neither of these two says anything against the path.
  if (rtm_status::aborted_with(status, stale)) return finish(path::none);
  if (stage_ == path::fast && rtm_status::aborted_with(status, fallback_busy)) {
    if (owner_.middle_attempts_ != 0) budget_ = 0;
    return resume();
  }
  if (tuning_ != nullptr) tuning_->note_abort(kind_, stage_, retry, cause);
  return owner_.adapts() ? react_to(cause) : resume();
}

route::move route::react_to(abort_cause cause) noexcept {
  if (cause == abort_cause::capacity) {
    if (++overflows_ == most_overflows) stage_ = path::fallback;  // the middle path writes more
  } else if (cause == abort_cause::other) {
    if (++silent_aborts_ == 1) return move::touch;  // a transaction's page fault is never served
    if (silent_aborts_ == most_silent_aborts) stage_ = path::fallback;
  } else {
    // A random share of a window that doubles, so that rivals do not retry in step.
    if ((2U << conflicts_) <= tuning::patience) ++conflicts_;
    if (tried_ >= budget_) return resume();
    const word random = tuning_ != nullptr ? tuning_->random() : ~word{0};
    pauses_ = 1 + static_cast<unsigned>(random % (1U << conflicts_));
    return move::pause;
  }
  return resume();
}

route::move route::enter_fallback() noexcept {
  fallback_count& count = owner_.fallbacks_;
  if (owner_.locks()) {
    if (!count.try_lock()) return move::await_lock;
    presence_ = holds_lock;
  } else if (tuning_ != nullptr && count.enter_uncounted(tuning_->uncounted, thread_)) {
    presence_ = flagged;
  } else if (owner_.has_fast_path()) {
    if (tuning_ != nullptr && kind_ == step_kind::restructure && !count.raised()) {
      if (!std::exchange(paced_, true)) deadline_ = tuning_->keep_out_until;
      if (deadline_ != 0 && defers()) return move::pause;
      entered_at_ = owner_.clock_();
    }
    bump(counters_.setbacks_);
    count.arrive(share_of(counters_.tuning_));
    presence_ = counted_in;
  }
  return move::fallback;
}

route::move route::after_fallback(bool committed) noexcept {
  if (presence_ == holds_lock) owner_.fallbacks_.unlock();
  if (presence_ == flagged) fallback_count::leave_uncounted(tuning_->uncounted);
  if (presence_ == counted_in) owner_.fallbacks_.depart(share_of(counters_.tuning_));
  if (tuning_ != nullptr) {
    tuning_->note_fallback(presence_ == counted_in);
    if (entered_at_ != 0) tuning_->note_stay(entered_at_, owner_.clock_());
  }
  return finish(committed ? path::fallback : path::none);
}

route::move route::finish(path outcome) noexcept {
  outcome_ = outcome;
  if (tuning_ == nullptr) return move::done;
  tuning_->note_end(outcome, conflicts_ > 0);
  if (tuning_->map.wants_review(*tuning_)) {
    tuning_->map.review(*tuning_);
    update_location(thread_);
  }
  return move::done;
}

}  // namespace trefoil::detail
