// What the library finds when it is left to detect RTM, and the maps on real RTM if it finds that.
#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>
#include <string>

#include "emulator.hpp"
#include "policies.hpp"
#include "workloads.hpp"

namespace trefoil::emulator {
namespace {

// The library detects once, so each case needs a process. Its report is for a regular expression.
[[noreturn]] void report_detection(const char* mode, const settings& machine) {
  setenv("TREFOIL_HTM", mode, 1);
  const processor cpu(machine);
  const htm_support support = htm_status();
  const counters probes = cpu.counters();
  const map_kind& kind = test::default_map();
  const auto map = kind.make({.policy = path_policy::three_path});
  compare_with_std_map(map->calls(), {.calls = 20, .keys = kind.keys});
  const counters all = cpu.counters();
  std::cerr << (support.usable ? "usable" : "unusable") << "; probes committed " << probes.commits
            << ", aborted " << probes.aborts.total() << "; map tried "
            << all.commits + all.aborts.total() - probes.commits - probes.aborts.total()
            << ", fast " << map->stats().fast << "; " << support.reason;
  std::_Exit(0);
}

void expect_report(const char* mode, const settings& machine, const std::string& pattern) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(report_detection(mode, machine), testing::ExitedWithCode(0), pattern);
}

const std::string untouched = "^unusable; probes committed 0, aborted 0; map tried 0, fast 0; ";

TEST(detection, accepts_rtm_once_a_probe_commits) {
  expect_report("auto", {.cpuid = cpuid_answer::rtm},
                "^usable; probes committed 1, aborted 0; map tried [0-9]+, fast [1-9]");
}

TEST(detection, outlasts_a_few_aborts) {
  expect_report("auto", {.abort_rate = 0.9, .cpuid = cpuid_answer::rtm},
                "^usable; probes committed 1, aborted [1-9]");
}

TEST(detection, distrusts_cpuid_when_no_probe_commits) {
  expect_report("auto", {.abort_rate = 1, .cpuid = cpuid_answer::rtm},
                "^unusable; probes committed 0, aborted [1-9][0-9]*; map tried 0, fast 0; .*probe");
}

TEST(detection, runs_no_transaction_that_cpuid_rules_out) {
  expect_report("auto", {.cpuid = cpuid_answer::no_rtm}, untouched + ".*no RTM");
  expect_report("auto", {.cpuid = cpuid_answer::rtm_always_aborts}, untouched + ".*aborts every");
}

TEST(detection, obeys_the_environment) {
  expect_report("off", {.cpuid = cpuid_answer::rtm}, untouched + "TREFOIL_HTM=off");
  expect_report("force", {.cpuid = cpuid_answer::no_rtm},
                "^usable; probes committed 0, aborted 0; map tried [0-9]+, fast [1-9].*force");
}

class hardware : public testing::TestWithParam<pairing> {
 protected:
  void SetUp() override {
    setenv("TREFOIL_HTM", "auto", 1);
    if (const htm_support support = htm_status(); !support.usable) GTEST_SKIP() << support.reason;
  }

  // Returns the statistics of a key-sum stress and of a recorded history after it.
  static path_stats stress(const options& chosen) {
    const map_kind& kind = GetParam().map;
    const auto map = kind.make(chosen);
    const auto changed =
        stress_key_sum(map->calls(), {.threads = 4, .calls = 10000, .keys = kind.keys});
    EXPECT_EQ(changes(map->stats()), changed);
    const history::verdict result = history::run_on_threads(map->calls(), {.keys = kind.keys});
    EXPECT_TRUE(result.linearizable) << result.explanation;
    return map->stats();
  }
};

TEST_P(hardware, commits_on_the_paths_of_its_policy) {
  const policy_paths& paths = GetParam().paths;
  const path_stats stats = stress({.policy = paths.policy});
  EXPECT_EQ(stats.fast > 0, paths.fast);
  // Real aborts may be too rare to push any update off the fast path.
  const path_stats beyond_fast = stress({.policy = paths.policy, .fast_attempts = 0});
  EXPECT_EQ(stats.middle + beyond_fast.middle > 0, paths.middle);
  // This mixes the paths as much as real aborts can.
  stress({.policy = paths.policy, .fast_attempts = 1, .middle_attempts = 1});
}

INSTANTIATE_TEST_SUITE_P(maps, hardware, testing::ValuesIn(pairings()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace trefoil::emulator
