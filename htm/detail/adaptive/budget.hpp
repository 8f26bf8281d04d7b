// How many attempts one path deserves, for one kind of step on one socket.
#pragma once

#include <trefoil/htm/detail/paths/path_counters.hpp>

namespace trefoil::detail {

constexpr unsigned first_budget(unsigned limit) noexcept { return limit < 10 ? limit : 10; }

// Attempts that committed or were aborted against their will.
template <class Number>
struct attempt_counts {
  Number firsts = 0, first_commits = 0;
  Number retries = 0, retry_commits = 0;

  Number attempts() const noexcept { return firsts + retries; }
  Number commits() const noexcept { return first_commits + retry_commits; }
};

using attempt_tally = attempt_counts<std::uint16_t>;

class attempt_memory {
 public:
  // Lets old attempts fade, adds the new ones, and returns the budget, from 0 to `limit`.
  unsigned revise(path taken, const attempt_tally& fresh, unsigned budget, unsigned limit) noexcept;

  unsigned percent_committed() const noexcept;

 private:
  void absorb(const attempt_tally& fresh, float memory) noexcept;
  unsigned attempts_needed(float paying_share) const noexcept;

  attempt_counts<float> seen_;
  std::uint16_t commits_while_open_ = 0;  // as far as it matters
  std::uint8_t relapses_ = 0;
};

}  // namespace trefoil::detail
