// A change that the adaptive policy made, in one word, and its reason in words.
#pragma once

#include <trefoil/htm/detail/paths/route.hpp>

namespace trefoil::detail {

struct alignas(word) policy_change {
  enum event : std::uint8_t {
    none,
    path_closed,
    path_reopened,
    budget_tuned,
    counting_waived,
    counting_resumed,
    turns_on_trial,
    turns_in_doubt,
    turns_win,
    turns_lose,
    turns_end,
  };

  event what = none;
  std::uint8_t socket = 0;
  std::uint8_t lane = 0;
  abort_cause cause = abort_cause::other;
  std::uint16_t budget = 0;
  std::uint16_t percent = 0;
};

// A lane is one transactional path for one kind of step.
inline constexpr unsigned lane_count = 2 * step_kinds;
constexpr unsigned lane_number(step_kind kind, path taken) noexcept {
  return 2 * static_cast<unsigned>(kind) + static_cast<unsigned>(taken);
}
constexpr step_kind kind_of_lane(unsigned lane) noexcept { return step_kind(lane / 2); }
constexpr path path_of_lane(unsigned lane) noexcept { return path{lane % 2}; }

const char* name_of(step_kind kind) noexcept;
std::string in_words(const policy_change& change);  // empty for `none`

}  // namespace trefoil::detail
