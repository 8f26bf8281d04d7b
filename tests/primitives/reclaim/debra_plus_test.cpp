#include <gtest/gtest.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cfenv>
#include <chrono>
#include <csignal>
#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using detail::current_thread;
using detail::word;

// Runs `on_compare` of the calling thread, if it has one.
thread_local std::function<void()> on_compare;
struct hooked_less {
  bool operator()(int a, int b) const {
    if (on_compare) std::exchange(on_compare, nullptr)();
    return a < b;
  }
};

using inline_map = btree_map<int, unsigned, std::less<>, map_traits<debra_plus, 4, 4>>;
using boxed_map = btree_map<int, unsigned, hooked_less, map_traits<debra_plus, 4, 4>>;

// Each assignment to one of these retires the same number of bytes. On the fast path it would
// retire none.
template <class Reclaimer>
struct steady_map : bst_map<int, int>::with_reclaimer<Reclaimer> {
  steady_map() : steady_map::bst_map({.policy = path_policy::fallback_only}) {}
};

// Advances the epoch as a thread would that has long failed to.
void advance_impatiently(word epochs) {
  const current_thread thread;
  for (const word goal = debra_plus::epoch() + epochs * detail::epoch_increment;
       debra_plus::epoch() < goal;) {
    thread->debra_plus_pace.failed_advances = 100;
    if (!debra_plus::try_advance(*thread)) std::this_thread::yield();
  }
  thread->debra_plus_pace.failed_advances = 0;
}

// Death tests run first, so no handler is installed yet.
TEST(DebraPlusDeathTest, KeepsAnExistingHandlerAndTakesAnotherSignal) {
  const auto program = [] {
    static volatile std::sig_atomic_t calls = 0;
    signal(debra_plus_signal(), [](int) { calls = 1; });
    try {
      const inline_map refused(options{});
    } catch (const std::runtime_error& error) {
      std::fputs(error.what(), stderr);
    }
    raise(debra_plus_signal());
    set_debra_plus_signal(SIGUSR2);
    inline_map map;
    map.insert(1, 1);
    raise(SIGUSR2);  // fatal without a handler
    std::_Exit(calls == 1 && map.contains(1) ? 0 : 1);
  };
  EXPECT_EXIT(program(), testing::ExitedWithCode(0),
              "already has a handler.*set_debra_plus_signal");
}

TEST(DebraPlus, RefusesABadOrLateSignal) {
  debra_plus::prepare();
  for (const int signal : {0, -1, SIGKILL, SIGSEGV, 1000}) {
    EXPECT_THROW(set_debra_plus_signal(signal), std::invalid_argument);
  }
  EXPECT_THROW(set_debra_plus_signal(SIGUSR1), std::logic_error);
  EXPECT_NO_THROW(set_debra_plus_signal(debra_plus_signal()));
}

TEST(DebraPlus, AgreesWithStdMap) {
  compare_with_std_map<inline_map>(100, 4000);
  compare_with_std_map<boxed_map>(100, 4000);
}

TEST(DebraPlus, CutsAStalledAttemptShortEvenIfItsThreadBlockedAllSignals) {
  debra_plus::prepare();
  std::atomic<bool> inside{false};
  std::jthread stalled([&] {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, nullptr);
    std::fesetround(FE_UPWARD);
    const current_thread thread;
    EXPECT_FALSE(debra_plus::attempt(*thread, [&] {
      for (;;) inside.store(true);
      return true;
    }));
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
  });
  while (!inside) std::this_thread::yield();
  advance_impatiently(3);
}

// The child's thread keeps its record, but has a new id in the kernel.
TEST(DebraPlus, CutsAnAttemptShortInTheChildOfAFork) {
  debra_plus::prepare();
  const current_thread thread;
  EXPECT_TRUE(debra_plus::attempt(*thread, [] { return true; }));
  const pid_t child = fork();
  if (child == 0) {
    alarm(120);
    std::atomic<bool> inside{false};
    std::thread impatient([&] {
      while (!inside) std::this_thread::yield();
      advance_impatiently(3);
    });
    const bool finished = debra_plus::attempt(*thread, [&] {
      for (;;) inside.store(true);
      return true;
    });
    impatient.join();
    _exit(finished ? 1 : 0);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
}

TEST(DebraPlus, LetsAShieldedSectionFinishAndKeepsItsHazards) {
  debra_plus::prepare();
  alignas(64) static word object[8];
  std::atomic<int> stage{0};
  std::jthread stalled([&] {
    const current_thread thread;
    EXPECT_FALSE(debra_plus::attempt(*thread, [&] {
      debra_plus::shielded(
          *thread, [](auto protect) { protect(detail::to_word(&object[2])); },
          [&] {
            stage = 1;
            while (stage != 2) std::this_thread::yield();
            stage = 3;
          });
      stage = 4;
      return true;
    }));
  });
  while (stage != 1) std::this_thread::yield();
  advance_impatiently(10);
  EXPECT_TRUE(debra_plus::hazards().contains(detail::to_word(object)));
  stage = 2;
  stalled.join();
  EXPECT_EQ(stage, 3);
  EXPECT_TRUE(debra_plus::hazards().empty());
}

TEST(DebraPlus, TakesTooManyHazardsForAll) {
  const current_thread thread;
  const auto list = [](auto protect) {
    for (word i = 1; i < 100; ++i) protect(64 * i);
  };
  EXPECT_TRUE(debra_plus::shielded(*thread, list,
                                   [] { return debra_plus::hazards().contains(word{64} * 99); }));
  EXPECT_TRUE(debra_plus::hazards().empty());
}

// The comparator waits while all it had read is freed, then calls the map, then returns or throws.
TEST(DebraPlus, MovesOnPastAThreadHaltedInAComparator) {
  for (const bool throws : {false, true}) {
    boxed_map map;
    for (int key = 0; key < 50; ++key) map.insert(key, 1);
    std::atomic<int> stage{0};
    std::jthread halted([&] {
      on_compare = [&] {
        stage = 1;
        while (stage != 2) std::this_thread::yield();
        EXPECT_EQ(map.get(7), 2U);
        if (throws) throw std::range_error("from the comparator");
      };
      if (throws) {
        EXPECT_THROW(map.erase(7), std::range_error);
      }
      EXPECT_EQ(map.extract(7), 2U);
    });
    while (stage != 1) std::this_thread::yield();
    const word goal = debra_plus::epoch() + 4 * detail::grace_period;
    for (int i = 0; i < 50 || debra_plus::epoch() < goal; ++i) map.insert_or_assign(i % 50, 2);
    stage = 2;
    halted.join();
    EXPECT_EQ(map.validate().entries, 49U);
  }
}

TEST(DebraPlus, KeepsBothEpochsMovingBesideAMapWithDebra) {
  steady_map<debra> plain;
  steady_map<debra_plus> plus;
  for (int share = 1; share <= 4; ++share) {
    const word plain_goal = debra::epoch() + detail::grace_period;
    const word plus_goal = debra_plus::epoch() + detail::grace_period;
    for (int round = 0; round < 5000; ++round) {
      for (int i = 0; i < share; ++i) plain.insert_or_assign(0, round);
      plus.insert_or_assign(0, round);
    }
    EXPECT_GE(debra::epoch(), plain_goal) << share;
    EXPECT_GE(debra_plus::epoch(), plus_goal) << share;
  }
}

// Whether repeating `update` cuts short an attempt that stalls with `flags` in its announcement.
bool cuts_a_stalled_attempt_short(word flags, const std::function<void()>& update) {
  enum { starting, stalled, cut_short, released };
  std::atomic<int> stage{starting};
  const std::jthread other([&] {
    const current_thread thread;
    const bool finished = debra_plus::attempt(*thread, [&] {
      thread->announcements[detail::debra_plus_attempt].fetch_or(flags);
      for (stage = stalled; stage != released;) {
      }
      return true;
    });
    if (!finished) stage = cut_short;
  });
  while (stage == starting) std::this_thread::yield();
  // The signal is due after a number of updates, however slow. It then takes time to arrive.
  for (int round = 0; round < 5000 && stage == stalled; ++round) update();
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  while (stage == stalled && std::chrono::steady_clock::now() < deadline) update();
  return stage.exchange(released) == cut_short;
}

TEST(DebraPlus, NeutralizesThoughMostUpdatesGoToAMapWithDebra) {
  steady_map<debra> plain;
  steady_map<debra_plus> plus;
  EXPECT_TRUE(cuts_a_stalled_attempt_short(0, [&] {
    for (int i = 0; i < 1000; ++i) plain.insert_or_assign(0, i);
    plus.insert_or_assign(0, 0);
  }));
}

TEST(DebraPlus, TakesOverFromAThreadThatStalledBeforeSendingItsSignal) {
#ifdef TREFOIL_THREAD_SANITIZER
  GTEST_SKIP() << "the sanitizer delays signals, so none is sent twice";
#endif
  steady_map<debra_plus> map;
  if (syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
    GTEST_SKIP() << "without membarrier no signal is sent twice";
  }
  EXPECT_TRUE(cuts_a_stalled_attempt_short(detail::doomed, [&] { map.insert_or_assign(0, 0); }));
}

// The signal lands at any instruction, the middle of an SCX included.
TEST(DebraPlus, KeepsTheKeySumUnderAStormOfNeutralizations) {
  inline_map small;
  boxed_map boxed;
  const std::jthread storm([](const std::stop_token& stop) {
    while (!stop.stop_requested()) advance_impatiently(1);
  });
  stress(small, 4, 100, 20000);
  stress(boxed, 4, 100, 20000);
}

}  // namespace
}  // namespace trefoil::test
