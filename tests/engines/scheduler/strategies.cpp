#include "tests/engines/scheduler/strategies.hpp"

#include <bit>
#include <utility>

namespace trefoil::scheduler {
namespace {

bool has(thread_set set, unsigned thread) { return (set >> thread & 1) != 0; }

// The member of a set that comes `rank` places after the first, counting round from `start`.
unsigned member(thread_set set, unsigned start, unsigned rank) {
  for (unsigned thread = start;; ++thread) {
    if (has(set, thread % max_threads) && rank-- == 0) return thread % max_threads;
  }
}

}  // namespace

void bounded_search::begin(std::uint64_t /*number*/) {
  left_ = bounds_;
  depth_ = 0;
}

bool bounded_search::end(std::uint64_t /*ticks*/) {
  if (depth_ < length_) fail("the scenario is not deterministic: it ended early");
  while (length_ > 0 && ++path_[length_ - 1].taken == path_[length_ - 1].options) --length_;
  return length_ > 0;
}

unsigned bounded_search::choose(unsigned options, std::uint64_t trail) {
  if (options == 1) return 0;
  if (depth_ == path_.size()) fail("no progress: too many choices");
  if (depth_ == length_) path_[length_++] = {0, options, trail};
  const choice& made = path_[depth_++];
  if (made.options != options || made.trail != trail) fail("the scenario is not deterministic");
  return made.taken;
}

unsigned bounded_search::pick_thread(const turn& now) {
  const bool preempts = has(now.ready, now.current);
  // A wait passes the turn round. With a choice, two waiters could starve the thread they wait for.
  const bool has_choice = preempts ? left_.preemptions > 0 : now.next != action::wait;
  const unsigned rank = has_choice ? choose(std::popcount(now.ready), now.trail) : 0;
  if (preempts && rank != 0) --left_.preemptions;
  return member(now.ready, now.current, rank);
}

unsigned bounded_search::pick_status(unsigned thread) {
  if (left_.aborts == 0 || choose(2, thread) == 0) return committed;
  --left_.aborts;
  return conflict_abort;
}

void random_search::begin(std::uint64_t number) {
  random_.seed(number);
  ++executions_;
  style_ = static_cast<style>(random_() % 3);
  switch_odds_ =
      style_ != style::priorities ? 2U << random_() % 6 : 1 + expected_ticks_ / (1 + random_() % 6);
  ticks_to_halt_ = may_halt_ && one_in(4) ? 1 + random_() % expected_ticks_ : 0;
  after_write_ = false;
  lowest_priority_ = 0;
  for (std::int64_t& priority : priority_) priority = static_cast<std::int64_t>(random_() >> 1);
  for (unsigned& rate : aborts_in_four_) rate = std::array{0, 0, 1, 2, 4}[random_() % 5];
}

bool random_search::end(std::uint64_t ticks) {
  expected_ticks_ = ticks + 1;
  return true;
}

std::uint64_t random_search::odds_against_switch(const turn& now) {
  const std::uint64_t visits = ++visits_[now.site % visits_.size()];
  if (style_ == style::by_site) return 3 + switch_odds_ * visits / executions_;
  // Races gather around writes, so a switch is likelier just before and after one.
  const bool writes = now.next == action::write || now.next == action::transaction;
  const bool near_write = std::exchange(after_write_, writes) || writes;
  return near_write ? 1 + switch_odds_ / 2 : 2 * switch_odds_;
}

unsigned random_search::pick_thread(const turn& now) {
  if (has(now.ready, now.current) && !one_in(odds_against_switch(now))) return now.current;
  if (style_ != style::priorities) {
    const thread_set others = now.ready & ~(1U << now.current);
    return others == 0 ? now.current : member(others, 0, random_() % std::popcount(others));
  }
  priority_[now.current] = --lowest_priority_;
  unsigned best = member(now.ready, 0, 0);
  for (unsigned thread = best; thread < max_threads; ++thread) {
    if (has(now.ready, thread) && priority_[thread] > priority_[best]) best = thread;
  }
  return best;
}

unsigned random_search::pick_status(unsigned thread) {
  if (random_() % 4 >= aborts_in_four_[thread]) return committed;
  return std::array{conflict_abort, conflict_abort, capacity_abort, other_abort}[random_() % 4];
}

bool random_search::halts(unsigned /*thread*/) {
  if (ticks_to_halt_ == 0) return false;
  return --ticks_to_halt_ == 0;
}

void halting_search::begin(std::uint64_t number) {
  random_search::begin(number);
  ticks_left_ = number / rounds_;
  aborts_left_ = aborts_;
  halted_ = false;
}

bool halting_search::end(std::uint64_t ticks) { return random_search::end(ticks) && halted_; }

unsigned halting_search::pick_thread(const turn& now) {
  return has(now.ready, 0) ? 0 : random_search::pick_thread(now);
}

unsigned halting_search::pick_status(unsigned thread) {
  if (thread != 0) return random_search::pick_status(thread);
  if (aborts_left_ == 0) {
    aborts_left_ = aborts_;
    return committed;
  }
  --aborts_left_;
  return conflict_abort;
}

bool halting_search::halts(unsigned thread) {
  if (thread != 0 || halted_) return false;
  halted_ = ticks_left_-- == 0;
  return halted_;
}

}  // namespace trefoil::scheduler
