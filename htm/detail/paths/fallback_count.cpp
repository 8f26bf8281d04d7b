#include <trefoil/htm/detail/paths/fallback_count.hpp>

namespace trefoil::detail {
namespace {

constexpr word held_raised = word{1} << 62;
constexpr word waived = word{1} << 63;

// A holder from before a fork is gone, so its lock is free.
word locked() noexcept { return fork_generation() + 1; }

}  // namespace

void fallback_count::arrive(share* by) noexcept {
  if (by != nullptr) {
    for (word others = by->arrivals.load(); others != 0;) {
      if (by->arrivals.compare_exchange_weak(others, others + 1)) return;
    }
  }
  root_.fetch_add(1);
  if (by != nullptr && by->arrivals.fetch_add(1) != 0)
    root_.fetch_sub(1);  // the share had its unit
}

void fallback_count::depart(share* by) noexcept {
  if (by == nullptr || by->arrivals.fetch_sub(1) == 1) root_.fetch_sub(1);
}

bool fallback_count::counting_waived() const noexcept { return (root() & waived) != 0; }

bool fallback_count::enter_uncounted(flag& own, const thread_record& thread) noexcept {
  if (!counting_waived()) return false;
  const bool covered = in_epoch(thread);
  if (covered && own.load() == standing) return true;
  own.exchange(covered ? standing : for_one_step);  // the load below may not pass it
  if (counting_waived()) return true;
  take_down(own);
  return false;
}

void fallback_count::leave_uncounted(flag& own) noexcept {
  if (own.load(relaxed) == for_one_step) take_down(own);
}

void fallback_count::take_down(flag& own) noexcept {
  own.store(clear, release);  // partner: `has_drained`
}

bool fallback_count::has_drained(flag& theirs, const thread_record& owner) noexcept {
  const flag_state seen = theirs.load();
  return seen == clear ||
         (seen == standing && !in_epoch(owner) && compare_and_set(theirs, standing, clear));
}

void fallback_count::waive() noexcept { root_.fetch_or(held_raised | waived); }
void fallback_count::revoke_waiver() noexcept { root_.fetch_and(~waived); }
void fallback_count::lower() noexcept { root_.fetch_and(~held_raised); }

bool fallback_count::try_lock() noexcept {
  const word mine = locked();
  return root() != mine && root_.exchange(mine) != mine;
}

void fallback_count::unlock() noexcept {
  root_.store(0, release);  // partners: `try_lock` and fast transactions
}

void fallback_count::await_idle() const noexcept {
  for (unsigned spin = 0; spin < tuning::patience && raised(); ++spin) spin_pause();
}

void fallback_count::await_lock() const noexcept {
  await_idle();
  if (root() == locked()) yield_processor();
}

}  // namespace trefoil::detail
