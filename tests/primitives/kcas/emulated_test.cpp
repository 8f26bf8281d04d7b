// The shipped k-CAS and DCSS under the RTM emulator.
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/engines/emulator/emulator.hpp"
#include "tests/primitives/kcas/ledger.hpp"

namespace trefoil::test {
namespace {

using namespace std::chrono_literals;

class EmulatedKcas : public testing::Test {
 protected:
  EmulatedKcas() { setenv("TREFOIL_HTM", "force", 1); }

  void TearDown() override {
    for (const auto& refused : cpu.counters().refused) ADD_FAILURE() << "it met " << refused;
  }

  emulator::processor cpu;
};

TEST_F(EmulatedKcas, StaysOnTheFastPathWithoutAborts) {
  ledger words({.policy = path_policy::three_path});
  words.check_on_threads(1, 100);
  EXPECT_EQ(words.stats().fast, words.sum());
}

// Fallbacks stall half done, so that transactions meet their locks.
TEST_F(EmulatedKcas, UsesThePathsOfEachPolicy) {
  struct expectation {
    path_policy policy;
    bool fast, middle;
  };
  using enum path_policy;
  for (const auto [policy, fast, middle] : {expectation{adaptive, true, true},
                                            {three_path, true, true},
                                            {two_path_concurrent, false, true},
                                            {two_path_exclusive, true, false},
                                            {lock_elision, true, false},
                                            {fallback_only, false, false}}) {
    SCOPED_TRACE(to_string(policy));
    cpu.configure(
        {.abort_rate = 0.45, .stall = {.rate = 0.2, .instructions = 600, .sleep = 300us}});
    ledger words({.policy = policy, .fast_attempts = 1, .middle_attempts = 1});
    words.check_on_threads(3, 200);
    EXPECT_EQ(words.stats().fast != 0, fast);
    EXPECT_EQ(words.stats().middle != 0, middle);
    EXPECT_NE(words.stats().fallback, 0U);
  }
}

}  // namespace
}  // namespace trefoil::test
