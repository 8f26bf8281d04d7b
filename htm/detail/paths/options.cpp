#include <trefoil/htm/options.hpp>
#include <trefoil/reclaim/detail/numa/locality.hpp>
#include <trefoil/reclaim/detail/platform/environment.hpp>

#include <stdexcept>

namespace trefoil {
namespace {

constexpr const char* policy_names[] = {"adaptive",           "three_path",   "two_path_concurrent",
                                        "two_path_exclusive", "lock_elision", "fallback_only"};

constinit detail::environment_choice policy_variable("TREFOIL_POLICY", policy_names, 0);

void check_attempts(const char* field, int attempts) {
  if (attempts == options::automatic || (attempts >= 0 && attempts <= options::most_attempts)) {
    return;
  }
  throw std::invalid_argument(
      std::string("trefoil: options::") + field + " is " + std::to_string(attempts) +
      "; it must be options::automatic or 0 to " + std::to_string(options::most_attempts));
}

}  // namespace

const char* detail::name_of(path_policy policy) noexcept {
  const auto index = static_cast<std::size_t>(policy);
  return index < std::size(policy_names) ? policy_names[index] : "";
}

path_policy detail::default_policy() noexcept {
  return static_cast<path_policy>(policy_variable.index());
}

void detail::check_options(const options& chosen) {
  if (to_string(chosen.policy).empty()) {
    throw std::invalid_argument("trefoil: options::policy is " +
                                std::to_string(static_cast<int>(chosen.policy)) +
                                ", which is no path_policy");
  }
  check_attempts("fast_attempts", chosen.fast_attempts);
  check_attempts("middle_attempts", chosen.middle_attempts);
  heap_for(chosen.placement);
}

}  // namespace trefoil
