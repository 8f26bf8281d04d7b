// A user's structure under the RTM emulator.
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/engines/emulator/emulator.hpp"
#include "tests/engines/emulator/policies.hpp"
#include "tests/primitives/scx_domain/market.hpp"

namespace trefoil::test {
namespace {

using namespace std::chrono_literals;

// Fallbacks stall half done, so that transactions meet frozen records.
TEST(EmulatedScxDomain, UsesThePathsOfEachPolicy) {
  setenv("TREFOIL_HTM", "force", 1);
  emulator::processor cpu;
  constexpr unsigned traders = 3;
  constexpr unsigned moves = 100;
  for (const auto& [policy, fast, middle] : emulator::policies) {
    SCOPED_TRACE(to_string(policy));
    cpu.configure(
        {.abort_rate = 0.45, .stall = {.rate = 0.2, .instructions = 400, .sleep = 300us}});
    market<debra> shared({.policy = policy, .fast_attempts = 1, .middle_attempts = 1}, traders);
    shared.trade_on_threads(moves);
    EXPECT_EQ(shared.fault(), "");
    EXPECT_EQ(emulator::changes(shared.stats()), 1 + 2 * traders * moves);
    EXPECT_EQ(shared.stats().fast != 0, fast);
    EXPECT_EQ(shared.stats().middle != 0, middle);
    EXPECT_NE(shared.stats().fallback, 0U);
  }
  for (const auto& refused : cpu.counters().refused) ADD_FAILURE() << "it met " << refused;
}

}  // namespace
}  // namespace trefoil::test
