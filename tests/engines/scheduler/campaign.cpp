#include "tests/engines/scheduler/campaign.hpp"

#include <gtest/gtest.h>

#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <utility>

namespace trefoil::scheduler {
namespace {

const char* minutes_asked() { return std::getenv("TREFOIL_EXPLORE_MINUTES"); }

struct tally {
  std::uint64_t explorations = 0;
  std::uint64_t exhausted = 0;
  std::uint64_t schedules = 0;
  std::uint64_t ticks = 0;
  deadline::duration time{};

  void add(const outcome& result, deadline::duration taken) {
    ++explorations;
    exhausted += result.exhausted ? 1 : 0;
    schedules += result.schedules;
    ticks += result.ticks;
    time += taken;
  }

  void print(const std::string& name) const {
    std::printf("%-26s %12" PRIu64 " %15" PRIu64 " %8.1f %7" PRIu64 " %9" PRIu64 "\n", name.c_str(),
                schedules, ticks, std::chrono::duration<double>(time).count(), explorations,
                exhausted);
  }
};

class campaign : public testing::Environment {
 public:
  void enter(const testing::TestInfo* test, int shares) { entries_.emplace_back(test, shares); }

  void SetUp() override {
    if (!is_long_run()) return;
    char* end = nullptr;
    const double minutes = std::strtod(minutes_asked(), &end);
    ASSERT_TRUE(*end == '\0' && minutes > 0 && minutes < 1e6)
        << "TREFOIL_EXPLORE_MINUTES must be a positive number";
    end_ = deadline::clock::now() + std::chrono::milliseconds(static_cast<long>(minutes * 60'000));
    shares_left_ = 0;
    for (const auto& [test, shares] : entries_) shares_left_ += test->should_run() ? shares : 0;
  }

  void TearDown() override {
    std::printf("%-26s %12s %15s %8s %7s %9s\n", "", "schedules", "ticks", "seconds", "tests",
                "exhausted");
    for (const auto* group : {&by_kind_, &by_map_}) {
      for (const auto& [name, sum] : *group) sum.print(name);
      std::puts("");
    }
    total_.print("in all");
  }

  void run(const exploration& next) {
    const deadline start = deadline::clock::now();
    deadline until = deadline::max();
    if (is_long_run()) {
      until = start + (end_ - start) / shares_left_ * next.shares;
      shares_left_ -= next.shares;
    }
    const outcome result = next.run(until);
    const deadline::duration taken = deadline::clock::now() - start;
    for (tally* sum : {&by_kind_[next.kind], &by_map_[next.map], &total_}) sum->add(result, taken);
    if (result.failure.empty()) return;
    ADD_FAILURE() << result.failure << (is_long_run() ? " TREFOIL_EXPLORE_MINUTES=1" : "")
                  << " GTEST_FILTER=" << next.kind << '.' << next.map << '/' << next.detail;
  }

 private:
  std::vector<std::pair<const testing::TestInfo*, int>> entries_;
  deadline end_;
  int shares_left_ = 0;
  std::map<std::string, tally> by_kind_;
  std::map<std::string, tally> by_map_;
  tally total_;
};

campaign& the_campaign() {
  static auto* const whole =
      static_cast<campaign*>(testing::AddGlobalTestEnvironment(new campaign));
  return *whole;
}

class exploration_test : public testing::Test {
 public:
  explicit exploration_test(exploration given) : given_(std::move(given)) {}
  void TestBody() override { the_campaign().run(given_); }

 private:
  exploration given_;
};

}  // namespace

bool is_long_run() { return minutes_asked() != nullptr; }

void add_to_campaign(const exploration& added) {
  const std::string name = added.map + '/' + added.detail;
  const auto make = [=]() -> testing::Test* { return new exploration_test(added); };
  the_campaign().enter(testing::RegisterTest(added.kind.c_str(), name.c_str(), nullptr, nullptr,
                                             __FILE__, __LINE__, make),
                       added.shares);
}

}  // namespace trefoil::scheduler
