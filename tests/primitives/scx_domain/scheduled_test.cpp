// A user's structure under the scheduler, which also reports any use of a freed record.
#include <gtest/gtest.h>

#include "tests/engines/scheduler/explore.hpp"
#include "tests/engines/scheduler/thread_records.hpp"
#include "tests/primitives/scx_domain/market.hpp"

namespace trefoil::scheduler {
namespace {

template <class Reclaimer>
scenario trading(path_policy policy) {
  return [=](std::uint64_t seed) {
    const unsigned traders = 2 + seed % 2;
    test::market<Reclaimer> shared({.policy = policy, .fast_attempts = 1, .middle_attempts = 1},
                                   traders);
    std::vector<task> tasks(traders);
    for (unsigned i = 0; i < traders; ++i) {
      tasks[i] = [&, i] {
        shared.trade(i, 4, seed);
        detail::detach_thread();
      };
    }
    run(tasks, {.exchange_thread_local = exchange_record});
    if (const std::string fault = shared.fault(); !fault.empty()) fail(fault);
  };
}

TEST(scx_domain, keeps_every_token_in_random_races) {
  using enum path_policy;
  for (const path_policy policy : {three_path, two_path_exclusive, fallback_only}) {
    EXPECT_EQ(explore(trading<debra>(policy), seeded{}).failure, "") << to_string(policy);
  }
  EXPECT_EQ(explore(trading<debra_plus>(three_path), seeded{}).failure, "");
}

}  // namespace
}  // namespace trefoil::scheduler
