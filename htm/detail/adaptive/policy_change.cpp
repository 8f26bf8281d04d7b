#include <trefoil/htm/detail/adaptive/policy_change.hpp>
#include <trefoil/reclaim/detail/numa/locality.hpp>

namespace trefoil::detail {

const char* name_of(step_kind kind) noexcept {
  constexpr const char* names[step_kinds] = {"edit", "rewrite", "replace", "restructure"};
  return names[static_cast<unsigned>(kind)];
}

std::string in_words(const policy_change& change) {
  constexpr const char* causes[] = {"a conflict", "lack of capacity", "a locked word", "status 0"};
  const std::string share = std::to_string(change.percent) + "%";
  const std::string lane =
      std::string(path_of_lane(change.lane) == path::fast ? "fast" : "middle") + " path for " +
      name_of(kind_of_lane(change.lane)) + " steps on socket " +
      std::to_string(socket_id(change.socket));
  const std::string evidence = ": " + share + " of recent attempts committed";
  switch (change.what) {
    case policy_change::none:
      break;
    case policy_change::path_closed:
      return "closed the " + lane + evidence + ", and the last abort was for " +
             causes[static_cast<unsigned>(change.cause)];
    case policy_change::path_reopened:
      return "reopened the " + lane + evidence;
    case policy_change::budget_tuned:
      return "set the budget of the " + lane + " to " + std::to_string(change.budget) + evidence;
    case policy_change::counting_waived:
      return "suspended the fast path and stopped counting fallbacks: " + share +
             " of recent steps took the fallback";
    case policy_change::counting_resumed:
      return "resumed the fast path: " + share + " of recent steps took the fallback";
    case policy_change::turns_on_trial:
      return "sockets take turns on trial: updates collide on several of them";
    case policy_change::turns_in_doubt:
      return "sockets run together on trial: taking turns seemed faster";
    case policy_change::turns_win:
      return "sockets take turns: that gave " + share + " of their throughput together";
    case policy_change::turns_lose:
      return "sockets run together: taking turns gave " + share + " of that throughput";
    case policy_change::turns_end:
      return "sockets run together: the case for taking turns has lapsed";
  }
  return "";
}

}  // namespace trefoil::detail
