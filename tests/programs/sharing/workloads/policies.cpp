// Steps through the RTM paths, with made-up outcomes for their transactions. What is counted is the
// policy's state, the fallback count and the statistics; the steps themselves write nothing.
#include <trefoil/htm/detail/paths/paths.hpp>
#include <trefoil/reclaim/debra.hpp>

#include <optional>

#include "tests/programs/sharing/counter/lines.hpp"
#include "tests/programs/sharing/table.hpp"
#include "tests/programs/sharing/workloads/pretend_threads.hpp"

namespace trefoil::sharing {
namespace {

namespace rtm_status = detail::rtm_status;

constexpr unsigned conflicted = rtm_status::conflict | rtm_status::may_retry;
constexpr unsigned found_fallback_busy = detail::fallback_busy << 24 | rtm_status::explicit_abort;
constexpr std::uint64_t nanoseconds_per_turn = 5;
constexpr unsigned steps_per_restructuring = 16;

// How the transactions of a column end.
struct weather {
  std::string_view name;
  unsigned percent_aborting;
  unsigned abort_status;
};

constexpr weather weathers[] = {
    {"All commit", 0, 0},
    {"10% conflict", 10, conflicted},
    {"50% conflict", 50, conflicted},
    {"70% conflict", 70, conflicted},
    {"All conflict", 100, conflicted},
    {"All overflow", 100, rtm_status::capacity},
};

class policy_subject final : public subject {
 public:
  explicit policy_subject(path_policy policy) : policy_(policy) {}

  void prepare(unsigned /*column*/) override {
    shards_ = std::vector<own_counters>(thread_count);
    paths_.emplace(options{.policy = policy_}, [] { return turns_taken() * nanoseconds_per_turn; });
  }

  void call(unsigned column, std::uint64_t random) override {
    using move = detail::route::move;
    const detail::current_thread thread;
    const debra::hold in_epoch(*thread);
    detail::path_counters& counters = shards_[running_thread].counters;
    const bool restructures = draw(random, steps_per_restructuring) == 0;
    detail::route way(*paths_, *thread, counters,
                      restructures ? detail::step_kind::restructure : detail::step_kind::edit);
    for (move next = way.start(); next != move::done;) {
      if (next == move::fast && paths_->fallbacks().raised()) {
        next = way.after_transaction(found_fallback_busy);
      } else if (next == move::fast || next == move::middle) {
        const weather& now = weathers[column];
        const bool aborts = draw(random, 100) < now.percent_aborting;
        next = way.after_transaction(aborts ? now.abort_status : rtm_status::committed);
      } else {
        next = next == move::fallback ? way.after_fallback(true) : way.resume();
      }
    }
    counters.count_entries(way.outcome(), 1);
  }

 private:
  struct alignas(line_bytes) own_counters {
    detail::path_counters counters;
  };

  static unsigned draw(std::uint64_t& random, unsigned bound) {
    random = random * 6364136223846793005 + 1442695040888963407;
    return (random >> 33) % bound;
  }

  path_policy policy_;
  std::optional<detail::paths> paths_;
  std::vector<own_counters> shards_;
};

template <path_policy Policy>
std::unique_ptr<subject> make_policy() {
  return std::make_unique<policy_subject>(Policy);
}

}  // namespace

table policy_table() {
  using enum path_policy;
  constexpr std::string_view counts_fallbacks =
      "each fallback must raise the count that keeps fast transactions out";
  table policies{
      "Policy",
      {},
      {
          {"`adaptive`", make_policy<adaptive>},
          {.name = "`adaptive`, two sockets", .make = make_policy<adaptive>, .sockets = 2},
          {.name = "`three_path`", .make = make_policy<three_path>, .exemption = counts_fallbacks},
          {"`two_path_concurrent`", make_policy<two_path_concurrent>},
          {.name = "`two_path_exclusive`",
           .make = make_policy<two_path_exclusive>,
           .exemption = counts_fallbacks},
          {.name = "`lock_elision`",
           .make = make_policy<lock_elision>,
           .exemption = "each fallback takes the map's one lock"},
          {"`fallback_only`", make_policy<fallback_only>},
      }};

  // A thread reports to the policy once in this many turns of all threads.
  constexpr unsigned period = thread_count * detail::tuning::review_period;
  for (const weather& each : weathers)
    policies.columns.push_back({each.name, 4 * period, 4 * period});
  return policies;
}

}  // namespace trefoil::sharing
