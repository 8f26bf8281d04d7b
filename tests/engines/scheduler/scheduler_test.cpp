// The scheduler on small programs whose schedules and faults are known.
#include <gtest/gtest.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "tests/engines/scheduler/explore.hpp"
#include "tests/engines/scheduler/seam.hpp"

namespace trefoil::scheduler {
namespace {

using detail::atomic;

static_assert(sizeof(atomic<char>) == 1 && sizeof(atomic<void*>) == 8);

bool fails_with(const outcome& result, const char* reason) {
  return result.failure.starts_with(reason);
}

// Two threads each add one to a counter.
scenario counting(void (*increment)(atomic<int>&)) {
  return [=](std::uint64_t) {
    atomic<int> counter;
    const task add = [&] { increment(counter); };
    run({add, add});
    if (counter.load() != 2) fail("lost update");
  };
}

void add_racily(atomic<int>& counter) { counter.store(counter.load() + 1); }

void add_lock_free(atomic<int>& counter) {
  int seen = counter.load();
  while (!counter.compare_exchange_weak(seen, seen + 1)) {
  }
}

void add_under_lock(atomic<int>& counter) {
  static atomic<bool> locked;
  while (locked.exchange(true)) detail::spin_pause();
  add_racily(counter);
  locked.store(false);
}

void add_in_transaction(atomic<int>& counter) {
  const auto body = [&] {
    add_racily(counter);
    return 0U;
  };
  if (detail::transact(body) != committed) add_racily(counter);
}

TEST(exhaustive, finds_a_race_at_its_bound_and_not_below) {
  EXPECT_EQ(explore(counting(add_racily), exhaustive{0}).failure, "");
  EXPECT_TRUE(fails_with(explore(counting(add_racily), exhaustive{1}), "lost update"));
  EXPECT_EQ(explore(counting(add_lock_free), exhaustive{4}).failure, "");
  EXPECT_EQ(explore(counting(add_under_lock), exhaustive{3}).failure, "");
}

TEST(exhaustive, visits_every_interleaving) {
  // A thread of three ticks runs in four pieces, and two such interleave in C(8, 4) ways.
  const scenario two_by_three = [](std::uint64_t) {
    atomic<int> cell;
    const task ticks = [&] {
      for (int i = 0; i < 3; ++i) cell.store(i);
    };
    run({ticks, ticks});
  };
  EXPECT_EQ(explore(two_by_three, exhaustive{0}).schedules, 2);
  EXPECT_EQ(explore(two_by_three, exhaustive{1}).schedules, 8);
  EXPECT_EQ(explore(two_by_three, exhaustive{8}).schedules, 70);
  EXPECT_EQ(explore(two_by_three, exhaustive{.preemptions = 8, .isolated = true}).schedules, 70);
}

TEST(exhaustive, notices_state_that_carries_over) {
  const scenario drifting = [](std::uint64_t) {
    static atomic<int> runs;
    const task ticks = [] {
      if (runs.fetch_add(1) == 0) runs.load();
      runs.load();
    };
    run({ticks, ticks});
  };
  EXPECT_TRUE(fails_with(explore(drifting, exhaustive{}), "the scenario is not deterministic"));
  EXPECT_EQ(explore(drifting, exhaustive{.isolated = true}).failure, "");
}

TEST(transaction, is_one_tick_unless_it_aborts) {
  EXPECT_EQ(explore(counting(add_in_transaction), exhaustive{3, 0}).failure, "");
  EXPECT_TRUE(fails_with(explore(counting(add_in_transaction), exhaustive{1, 1}), "lost update"));
  EXPECT_TRUE(fails_with(explore(counting(add_in_transaction), seeded{}), "lost update"));
}

TEST(transaction, reports_its_abort_code_and_must_not_write_first) {
  const auto aborting = [](bool writes) {
    return [=](std::uint64_t) {
      atomic<int> cell;
      const unsigned status = detail::transact([&] {
        if (writes) cell.store(1);
        return 7U;
      });
      if (status != 0x07000001) fail("wrong status");
    };
  };
  EXPECT_EQ(explore(aborting(false), exhaustive{}).failure, "");
  EXPECT_TRUE(fails_with(explore(aborting(true), exhaustive{}), "a transaction wrote"));
}

TEST(seeded, replays_a_failure_from_its_seed) {
  const scenario late_race = [](std::uint64_t seed) {
    counting(seed < 600 ? add_lock_free : add_racily)(seed);
  };
  const outcome found = explore(late_race, seeded{});
  ASSERT_TRUE(fails_with(found, "lost update"));
  setenv("TREFOIL_REPLAY", std::to_string(found.seed).c_str(), 1);
  testing::internal::CaptureStderr();
  const outcome replayed = explore(late_race, seeded{});
  const std::string trace = testing::internal::GetCapturedStderr();
  setenv("TREFOIL_REPLAY", "soon", 1);
  EXPECT_THROW(explore(late_race, seeded{}), std::invalid_argument);
  unsetenv("TREFOIL_REPLAY");
  EXPECT_EQ(replayed.failure, found.failure);
  EXPECT_LT(replayed.schedules, seeds_per_process);
  EXPECT_NE(trace.find("1 write       scheduler_test.cpp:"), std::string::npos) << trace;
}

TEST(halting, tells_a_lock_from_lock_freedom) {
  const outcome lock_free = explore(counting(add_lock_free), halting{});
  EXPECT_EQ(lock_free.failure, "");
  EXPECT_EQ(lock_free.schedules, 3);  // before the load, before the swap, and not at all
  EXPECT_TRUE(fails_with(explore(counting(add_under_lock), halting{}), "no progress"));
  EXPECT_TRUE(fails_with(explore(counting(add_under_lock), seeded{}), "no progress"));
  EXPECT_EQ(explore(counting(add_under_lock), seeded{.halts = false}).failure, "");
}

TEST(halting, shows_the_state_that_the_others_left) {
  const scenario halted_at_once = [](std::uint64_t seed) {
    atomic<int> cell;
    int seen = 0;
    run({[&] { cell.fetch_add(1); }, [&] { cell.fetch_add(2); }},
        {.while_halted = [&] { seen = cell.load(); }});
    if (seen != (seed == 0 ? 2 : 0) || cell.load() != 3) fail("wrong state");
  };
  EXPECT_EQ(explore(halted_at_once, halting{}).failure, "");
}

TEST(execution, gives_each_thread_its_own_pointer) {
  static void* local;
  const scenario keeping = [](std::uint64_t) {
    atomic<int> cell;
    const task keep = [&] {
      int mine = 0;
      if (std::exchange(local, &mine) != nullptr) fail("inherited");
      cell.load();
      if (std::exchange(local, nullptr) != &mine) fail("lost");
    };
    run({keep, keep},
        {.exchange_thread_local = [](void* next) { return std::exchange(local, next); }});
  };
  EXPECT_EQ(explore(keeping, exhaustive{}).failure, "");
}

TEST(execution, runs_a_handler_before_the_next_tick_of_its_thread) {
  static void* local;
  static bool handled;
  const scenario signalling = [](std::uint64_t) {
    atomic<int> cell;
    bool sent = handled = false;
    const task target = [&] {
      local = &cell;
      cell.load();
      if (sent != handled) fail("out of order");
      local = nullptr;
    };
    run({target, [&] { sent = interrupt(&cell, [] { handled = true; }); }},
        {.exchange_thread_local = [](void* next) { return std::exchange(local, next); }});
    if (handled) fail("handled");
  };
  EXPECT_EQ(explore(signalling, exhaustive{0}).failure, "");
  EXPECT_TRUE(fails_with(explore(signalling, exhaustive{1}), "handled"));
}

TEST(execution, reports_crashes_and_exceptions) {
  const auto doing = [](const task& body) {
    return explore([&](std::uint64_t) { run({body}); }, exhaustive{});
  };
  EXPECT_TRUE(fails_with(doing([] { std::raise(SIGTERM); }), "crash"));
  EXPECT_TRUE(fails_with(doing([] { throw std::logic_error("odd"); }), "exception: odd"));
}

TEST(execution, reports_the_failure_of_a_forked_child_and_keeps_none_of_its_writes) {
  const auto forking = [](const task& body) {
    return explore([&](std::uint64_t) { in_forked_child(body); }, exhaustive{});
  };
  EXPECT_TRUE(fails_with(forking([] { fail("odd"); }), "odd"));
  EXPECT_TRUE(fails_with(forking([] { std::raise(SIGTERM); }), "crash"));
  const scenario writing = [](std::uint64_t) {
    int cell = 0;
    in_forked_child([&] { cell = 1; });
    if (cell != 0) fail("shared");
  };
  EXPECT_EQ(explore(writing, exhaustive{}).failure, "");
}

TEST(exploration, out_of_time_runs_one_schedule) {
  const outcome result = explore(counting(add_lock_free), halting{.until = deadline::min()});
  EXPECT_EQ(result.schedules, 1);
  EXPECT_FALSE(result.exhausted);
}

TEST(heap_watch, catches_a_use_after_free_and_a_double_free) {
  static std::array<atomic<int>, 2> block;
  static const task release = [] { detail::note_freed(&block, sizeof block); };
  const auto beside_release = [](const task& other) {
    const scenario body = [&](std::uint64_t) {
      detail::note_allocated(&block, sizeof block);
      block[1].load();
      run({other, release});
      if (live_blocks() != 0) fail("leak");
    };
    return explore(body, exhaustive{});
  };
  EXPECT_EQ(beside_release([] {}).failure, "");
  EXPECT_TRUE(fails_with(beside_release([] { block[1].load(); }), "use after free"));
  EXPECT_TRUE(fails_with(beside_release(release), "double free"));
}

TEST(heap_watch, catches_a_plain_write_to_a_withheld_block) {
  const auto freeing = [](bool writes) {
    return [=](std::uint64_t) {
      static int block;
      detail::note_allocated(&block, sizeof block);
      withhold_freed_blocks();
      if (detail::note_freed(&block, sizeof block)) fail("not withheld");
      if (writes) block = 0;
      release_withheld_blocks([](void* each, std::size_t size) { watch_freed(each, size); });
    };
  };
  EXPECT_EQ(explore(freeing(false), exhaustive{}).failure, "");
  EXPECT_TRUE(fails_with(explore(freeing(true), exhaustive{}), "write after free"));
}

}  // namespace
}  // namespace trefoil::scheduler
