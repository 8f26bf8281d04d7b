// The adaptive policy in the shipped maps, under the RTM emulator.
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <trefoil/htm/kcas.hpp>

#include <cstdlib>
#include <iostream>
#include <random>
#include <thread>

#include "tests/engines/emulator/emulator.hpp"
#include "tests/engines/emulator/policies.hpp"

namespace trefoil::emulator {
namespace {

// Of the updates that changed the map.
struct shares {
  double percent_fast;
  double attempts_per_100;
};

class adaptive : public testing::Test {
 protected:
  adaptive() { setenv("TREFOIL_HTM", "force", 1); }

  shares update(std::string_view label, tested_map& map, int calls, int threads = 1) {
    const path_stats before = map.stats();
    cpu.reset_counters();
    std::vector<std::jthread> team;
    team.reserve(threads);
    for (int thread = 0; thread < threads; ++thread) {
      team.emplace_back([&, random = std::mt19937(++seed_)]() mutable {
        for (int call = 0; call < calls / threads; ++call) {
          const auto what = random() % 2 == 0 ? history::method::insert : history::method::erase;
          map.calls().perform({what, static_cast<int>(random() % 2000), call});
        }
      });
    }
    team.clear();
    const path_stats after = map.stats();
    const counters seen = cpu.counters();
    const double hundreds = static_cast<double>(changes(after) - changes(before)) / 100;
    const shares found{static_cast<double>(after.fast - before.fast) / hundreds,
                       static_cast<double>(seen.commits + seen.aborts.total()) / hundreds};
    std::cout << "emulated, " << label << ": " << found.percent_fast << "% fast, "
              << found.attempts_per_100 << " attempts per 100 updates\n";
    return found;
  }

  static std::unique_ptr<tested_map> default_map() {
    return test::default_map().make({.policy = path_policy::adaptive});
  }

  processor cpu;

 private:
  unsigned seed_ = 0;
};

TEST_F(adaptive, stays_on_the_fast_path_while_transactions_commit) {
  EXPECT_GE(update("no aborts", *default_map(), 3000, 4).percent_fast, 90);
  cpu.configure({.abort_rate = 0.1});
  EXPECT_GE(update("10% aborts of all causes", *default_map(), 3000, 4).percent_fast, 90);
  cpu.configure({.abort_rate = 0.4, .injected = {.capacity = false, .spurious = false}});
  EXPECT_GE(update("40% conflicts", *default_map(), 3000).percent_fast, 90);
}

TEST_F(adaptive, settles_in_every_map_when_nothing_commits) {
  cpu.configure({.abort_rate = 1});
  for (const map_kind& kind : emulated_maps()) {
    SCOPED_TRACE(kind.name);
    const auto map = kind.make({.policy = path_policy::adaptive});
    update("settling", *map, 4000, 2);
    if (cpu.counters().aborts.total() == 0) continue;  // it has no transactional path
    EXPECT_LT(update(kind.name, *map, 30'000, 2).attempts_per_100, 1);
  }
}

TEST_F(adaptive, recovers_each_time_the_aborts_end) {
  const auto map = default_map();
  for (const abort_kinds cause :
       {abort_kinds{true, false, false}, {false, true, false}, {false, false, true}}) {
    cpu.configure({.abort_rate = 1, .injected = cause});
    update("settling", *map, 4000);
    EXPECT_LT(update("all abort", *map, 20'000).attempts_per_100, 1);
    cpu.configure({});
    update("recovering", *map, 4000);
    EXPECT_GE(update("recovered", *map, 1000).percent_fast, 90) << map->stats().reason;
  }
}

TEST_F(adaptive, touches_a_page_that_a_transaction_cannot_fault_in) {
  for (const path_policy policy : {path_policy::adaptive, path_policy::three_path}) {
    void* page = mmap(nullptr, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ASSERT_NE(page, MAP_FAILED);
    kcas_domain domain({.policy = policy});
    EXPECT_TRUE(domain.kcas({{static_cast<kcas_word*>(page), 0, 1}}));
    EXPECT_EQ(domain.stats().fast, policy == path_policy::adaptive ? 1U : 0U);
    EXPECT_EQ(domain.stats().other_aborts, policy == path_policy::adaptive ? 1U : 20U);
    munmap(page, 4096);
  }
}

}  // namespace
}  // namespace trefoil::emulator
