// The ways to choose schedules.
#pragma once

#include <array>
#include <cstdint>
#include <random>

#include "tests/engines/scheduler/execution.hpp"

namespace trefoil::scheduler {

// A strategy for a series of numbered executions.
class search : public strategy {
 public:
  virtual void begin(std::uint64_t number) = 0;
  virtual bool end(std::uint64_t ticks) = 0;  // false if no schedule is left
};

// Depth first through every schedule within the bounds, as in Musuvathi and Qadeer, "Iterative
// Context Bounding for Systematic Testing of Multithreaded Programs". Holds no pointers, so that
// processes can share it.
class bounded_search : public search {
 public:
  bounded_search(unsigned preemptions, unsigned aborts) : bounds_{preemptions, aborts} {}

  void begin(std::uint64_t number) override;
  bool end(std::uint64_t ticks) override;
  unsigned pick_thread(const turn& now) override;
  unsigned pick_status(unsigned thread) override;

 private:
  struct budget {
    unsigned preemptions;
    unsigned aborts;
  };
  struct choice {
    unsigned taken;
    unsigned options;
    std::uint64_t trail;
  };

  unsigned choose(unsigned options, std::uint64_t trail);

  budget bounds_;
  budget left_{};
  std::size_t depth_ = 0;
  std::size_t length_ = 0;
  std::array<choice, 1 << 15> path_{};
};

// The number of an execution seeds its schedule, which has one of three styles. Each thread has its
// own rate of aborts, from none to all, so that the paths meet. One execution in four may halt a
// thread.
class random_search : public search {
 public:
  explicit random_search(bool may_halt) : may_halt_(may_halt) {}

  void begin(std::uint64_t number) override;
  bool end(std::uint64_t ticks) override;
  unsigned pick_thread(const turn& now) override;
  unsigned pick_status(unsigned thread) override;
  bool halts(unsigned thread) override;

 private:
  enum class style {
    walk,  // switches to any thread, at any tick
    // Priorities that drop at a few ticks, as in Burckhardt et al., "A Randomized Scheduler with
    // Probabilistic Guarantees of Finding Bugs".
    priorities,
    // Each line of source gets about as many switches, so rare code, such as helping, gets its
    // share.
    by_site,
  };

  bool one_in(std::uint64_t odds) { return random_() % odds == 0; }
  std::uint64_t odds_against_switch(const turn& now);

  bool may_halt_;
  std::mt19937_64 random_;
  std::uint64_t expected_ticks_ = 32;
  std::uint64_t switch_odds_ = 1;
  std::uint64_t ticks_to_halt_ = 0;
  style style_ = style::walk;
  std::uint64_t executions_ = 0;
  std::array<std::uint32_t, 4093> visits_{};  // of each site
  bool after_write_ = false;
  std::array<std::int64_t, max_threads + 1> priority_{};
  std::int64_t lowest_priority_ = 0;
  std::array<unsigned, max_threads> aborts_in_four_{};
};

// Thread 0 runs alone and is halted before its first tick, then before its second, and so on to its
// last. Each time, the others run under `rounds` random schedules. Thread 0 gets `aborts` aborts
// before each transaction that runs, which decides its path.
class halting_search : public random_search {
 public:
  halting_search(unsigned rounds, unsigned aborts)
      : random_search(false), rounds_(rounds), aborts_(aborts) {}

  void begin(std::uint64_t number) override;
  bool end(std::uint64_t ticks) override;
  unsigned pick_thread(const turn& now) override;
  unsigned pick_status(unsigned thread) override;
  bool halts(unsigned thread) override;

 private:
  unsigned rounds_;
  unsigned aborts_;
  unsigned aborts_left_ = 0;
  std::uint64_t ticks_left_ = 0;
  bool halted_ = false;
};

}  // namespace trefoil::scheduler
