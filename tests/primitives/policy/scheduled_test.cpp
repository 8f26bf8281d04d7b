// The fallback count under the scheduler, on two sockets, while the adaptive policy waives and
// resumes counting. No fast transaction may run while a step is on the fallback path.
#include <gtest/gtest.h>

#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/reclaim/debra.hpp>
#include <trefoil/reclaim/detail/threads/per_thread.hpp>

#include <random>

#include "tests/engines/scheduler/explore.hpp"
#include "tests/engines/scheduler/thread_records.hpp"
#include "tests/primitives/numa/machines.hpp"

namespace trefoil::scheduler {
namespace {

using namespace detail;

struct watchful_step {
  atomic<word>& on_fallback;
  bool refuses;  // to commit in a transaction
  unsigned stay;

  static step_kind kind() { return step_kind::edit; }
  static void touch() {}

  verdict fast() const {
    if (on_fallback.load() != 0) fail("a fast transaction ran beside the fallback");
    return middle(0);
  }

  verdict middle(word /*info*/) const { return refuses ? fallback_busy : proceed; }

  bool fallback(thread_record& /*thread*/, bool /*after_fast_path*/) const {
    on_fallback.fetch_add(1);
    for (unsigned turn = 0; turn < stay; ++turn) spin_pause();
    on_fallback.fetch_sub(1);
    return true;
  }
};

int processor_by_record() {
  return this_thread != nullptr ? static_cast<int>(this_thread->id % 2) : 0;
}

// Thread 0 always needs the fallback, and lingers there. The others need it in spells.
scenario spells(path_policy policy, unsigned steps) {
  return [=](std::uint64_t seed) {
    std::mt19937 random(seed);
    paths shared({.policy = policy, .fast_attempts = 1, .middle_attempts = 1});
    per_thread<path_counters> counters;
    atomic<word> on_fallback{0};
    const auto work = [&](bool lingers) {
      bool refuses = true;
      for (unsigned left = lingers ? steps / 8 : steps; left > 0; --left) {
        const current_thread thread;
        watchful_step step{on_fallback, refuses,
                           lingers ? static_cast<unsigned>(random() % 40) : 0};
        std::optional<debra::hold> epoch;
        if (seed % 2 == 0) epoch.emplace(*thread);
        shared.commit(*thread, counters.of(*thread, default_heap), step);
        if (!lingers && random() % (refuses ? 2 : 24) == 0) refuses = !refuses;
      }
      detach_thread();
    };
    run({[&] { work(true); }, [&] { work(false); }, [&] { work(false); }},
        {.exchange_thread_local = exchange_record});
    if (shared.fallbacks().root() % (word{1} << 32) != 0) fail("the fallback count has lost count");
  };
}

TEST(fallback_count, keeps_the_fast_path_from_the_fallback) {
  const test::pretended_machine machine(test::machine_with_sockets(2), processor_by_record);
  EXPECT_EQ(explore(spells(path_policy::three_path, 16), seeded{.count = 500}).failure, "");
  EXPECT_EQ(explore(spells(path_policy::adaptive, 48), seeded{.count = 2000}).failure, "");
}

TEST(fallback_count, and_the_tuner_outlast_a_thread_halted_at_any_step) {
  const test::pretended_machine machine(test::machine_with_sockets(2), processor_by_record);
  EXPECT_EQ(explore(spells(path_policy::adaptive, 48), halting{.rounds = 4}).failure, "");
}

}  // namespace
}  // namespace trefoil::scheduler
