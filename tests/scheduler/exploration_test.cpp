// Every map and policy under the scheduler. The tests are named KIND.MAP/POLICY[/RACE].
//
//   TREFOIL_EXPLORE_MINUTES=N   explore for N minutes: two preemptions, and ever new seeds
//
// A failure prints the variables that replay it, step by step.
#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>
#include <map>
#include <string>

#include "tests/scheduler/scenarios.hpp"

namespace trefoil::scheduler {
namespace {

using std::chrono::steady_clock;

const char* const minutes_asked = std::getenv("TREFOIL_EXPLORE_MINUTES");
const bool is_long = minutes_asked != nullptr;

// Shares the time of a long exploration among the tests, and sums up what they covered.
class campaign : public testing::Environment {
 public:
  void SetUp() override {
    if (!is_long) return;
    char* end = nullptr;
    const double minutes = std::strtod(minutes_asked, &end);
    ASSERT_TRUE(*end == '\0' && minutes > 0 && minutes < 1e6)
        << "TREFOIL_EXPLORE_MINUTES must be a positive number";
    end_ = steady_clock::now() + std::chrono::milliseconds(static_cast<long>(minutes * 60'000));
    const testing::UnitTest& tests = *testing::UnitTest::GetInstance();
    for (int i = 0; i < tests.total_test_suite_count(); ++i) {
      const testing::TestSuite& suite = *tests.GetTestSuite(i);
      shares_left_ += shares_of(suite.name()) * suite.test_to_run_count();
    }
  }

  void TearDown() override {
    for (const auto& [kind, sum] : totals_) {
      std::cout << kind << ": " << sum.schedules << " schedules, " << sum.steps << " steps\n";
    }
  }

  steady_clock::time_point next_deadline(const std::string& kind) {
    if (!is_long) return steady_clock::time_point::max();
    const auto now = steady_clock::now();
    const int shares = shares_of(kind);
    const auto share = (end_ - now) / std::exchange(shares_left_, shares_left_ - shares);
    return now + std::max<steady_clock::duration>(share, std::chrono::milliseconds(10)) * shares;
  }

  void expect_passed(const std::string& kind, const outcome& result) {
    totals_[kind].schedules += result.schedules;
    totals_[kind].steps += result.steps;
    if (result.failure.empty()) return;
    const testing::TestInfo& test = *testing::UnitTest::GetInstance()->current_test_info();
    ADD_FAILURE() << result.failure << (is_long ? " TREFOIL_EXPLORE_MINUTES=1" : "")
                  << " GTEST_FILTER=" << test.test_suite_name() << '.' << test.name();
  }

 private:
  static int shares_of(const std::string& kind) {
    return kind == "seeded" ? 10 : kind == "exhaustive" ? 1 : 0;
  }

  steady_clock::time_point end_;
  int shares_left_ = 0;
  std::map<std::string, outcome> totals_;
};

campaign& whole = *static_cast<campaign*>(testing::AddGlobalTestEnvironment(new campaign));

// Which objects the hazards of debra_plus cover depends on their addresses, so those must repeat.
void explore_exhaustively(const history::map_kind& kind, const scenario& body) {
  const unsigned preemptions = is_long ? 2 : 1;
  const outcome result = explore(body, exhaustive{.preemptions = preemptions,
                                                  .aborts = 2,
                                                  .isolated = kind.neutralizes,
                                                  .until = whole.next_deadline("exhaustive")});
  whole.expect_passed("exhaustive with preemption bound " + std::to_string(preemptions) +
                          (result.exhausted ? "" : ", cut short"),
                      result);
}

void explore_by_seed(const history::map_kind& kind, path_policy policy) {
  const std::uint64_t count =
      is_long ? 1'000'000'000 : seeds_per_process * (kind.thorough ? 12 : 1);
  const std::uint64_t series = is_long ? testing::UnitTest::GetInstance()->random_seed() : 0;
  const seeded how{.first = count * (10 * series + static_cast<unsigned>(policy)),
                   .count = count,
                   .halts = policy != path_policy::lock_elision,
                   .until = whole.next_deadline("seeded")};
  whole.expect_passed("seeded", explore(random_races(kind, policy), how));
}

// Thread 0 takes the fast path, the middle path and the fallback in turn.
void halt_at_each_step(const scenario& body, path_policy policy) {
  for (const unsigned aborts : {0U, 1U, halting::always}) {
    const bool differs = aborts == 0 || policy == path_policy::three_path ||
                         (aborts == halting::always && policy != path_policy::fallback_only);
    if (!differs) continue;
    whole.expect_passed("halting",
                        explore(body, halting{.rounds = is_long ? 4U : 1U, .aborts = aborts}));
  }
}

void expect_blocking(const scenario& body) {
  const outcome result = explore(body, halting{.aborts = halting::always});
  EXPECT_TRUE(result.failure.starts_with("no progress"))
      << "lock_elision is not lock-free: a thread halted under its lock must block the others\n"
      << result.failure;
}

// Guards the exploration itself: its aborts must take an update down every path.
void expect_every_path(const history::map_kind& kind) {
  const race plan{"insert", {}, {{{history::method::insert, 1, 1}}}};
  for (const auto path : {&path_stats::fast, &path_stats::middle, &path_stats::fallback}) {
    const scenario body =
        staged(kind, path_policy::three_path, plan, [=](const path_stats& counts) {
          if (counts.*path != 0) fail("taken");
        });
    EXPECT_TRUE(explore(body, exhaustive{.aborts = 2}).failure.starts_with("taken"));
  }
}

void add_test(const char* kind, const std::string& name, const task& body) {
  struct test : testing::Test {
    explicit test(task given) : body(std::move(given)) {}
    void TestBody() override { body(); }
    task body;
  };
  testing::RegisterTest(kind, name.c_str(), nullptr, nullptr, __FILE__, __LINE__,
                        [=]() -> testing::Test* { return new test(body); });
}

void add_staged_tests(const history::map_kind& kind, path_policy policy, const std::string& name) {
  const bool software = policy == path_policy::fallback_only;
  const bool central = software || policy == path_policy::three_path;
  for (const race& plan : staged_races()) {
    const scenario body = staged(kind, policy, plan);
    if (policy == path_policy::lock_elision) {
      if (plan.name == std::string("split")) {
        add_test("halting", name + "/blocks_as_expected", [=] { expect_blocking(body); });
      }
    } else if (is_long || kind.thorough || software) {
      add_test("halting", name + '/' + plan.name, [=] { halt_at_each_step(body, policy); });
    }
    if (central && (is_long || kind.thorough)) {
      add_test("exhaustive", name + '/' + plan.name, [=] { explore_exhaustively(kind, body); });
    }
  }
}

// The seeded tests come last, and get the time that the others leave.
void add_tests() {
  for (const history::map_kind& kind : history::all_maps()) {
    if (kind.thorough) add_test("paths", kind.name, [=] { expect_every_path(kind); });
  }
  for (const bool is_staged : {true, false}) {
    for (const history::map_kind& kind : history::all_maps()) {
      for (const path_policy policy : kind.policies()) {
        const std::string name = kind.name + ('/' + std::string(to_string(policy)));
        if (is_staged) {
          add_staged_tests(kind, policy, name);
        } else {
          add_test("seeded", name, [=] { explore_by_seed(kind, policy); });
        }
      }
    }
  }
}

}  // namespace
}  // namespace trefoil::scheduler

int main(int count, char** arguments) {
  testing::InitGoogleTest(&count, arguments);
  trefoil::scheduler::add_tests();
  return RUN_ALL_TESTS();
}
