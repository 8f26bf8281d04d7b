// k-CAS and DCSS under the scheduler. Every history must be linearizable. Values are 0 or 1, so
// they keep coming back, which is what a late helper needs to do harm.
#include <gtest/gtest.h>

#include <trefoil/htm/kcas.hpp>

#include <algorithm>
#include <random>
#include <set>

#include "tests/engines/scheduler/explore.hpp"
#include "tests/engines/scheduler/thread_records.hpp"

namespace trefoil::scheduler {
namespace {

// The memory is a set of bits: three words and the control word.
constexpr unsigned word_count = 3;
constexpr unsigned control_bit = 1U << word_count;

struct word_call {
  enum { kcas, dcss, load, set_control } what;
  unsigned bits = 0;  // the words it names
  unsigned expected = 0;
  unsigned desired = 0;

  bool result = false;
  unsigned began = 0;
  unsigned ended = 0;

  // Takes effect on the model, and returns whether `result` is what it gives.
  bool fits(unsigned& memory) const {
    if (what == load) return result == ((memory & bits) != 0);
    const unsigned written = what == set_control ? control_bit : bits;
    const unsigned compared = what == set_control ? 0 : what == dcss ? bits | control_bit : bits;
    const bool matches = ((memory ^ expected) & compared) == 0;
    if (matches) memory = (memory & ~written) | (desired & written);
    return result == matches;
  }
};

using scripts = std::vector<std::vector<word_call>>;

class linearizer {
 public:
  explicit linearizer(const scripts& threads) {
    for (const auto& each : threads) calls_.insert(calls_.end(), each.begin(), each.end());
  }

  bool finds_order(unsigned done = 0, unsigned memory = 0) {
    if (done + 1 == 1U << calls_.size()) return true;
    if (!tried_.emplace(done, memory).second) return false;
    unsigned first_end = ~0U;
    for (unsigned i = 0; i < calls_.size(); ++i) {
      if ((done >> i & 1) == 0) first_end = std::min(first_end, calls_[i].ended);
    }
    for (unsigned i = 0; i < calls_.size(); ++i) {
      if ((done >> i & 1) != 0 || calls_[i].began > first_end) continue;
      unsigned after = memory;
      if (calls_[i].fits(after) && finds_order(done | 1U << i, after)) return true;
    }
    return false;
  }

 private:
  std::vector<word_call> calls_;
  std::set<std::pair<unsigned, unsigned>> tried_;
};

class machine {
 public:
  explicit machine(path_policy policy)
      : domain_({.policy = policy, .fast_attempts = 1, .middle_attempts = 1}) {}

  void play(std::vector<word_call>& calls) {
    for (word_call& each : calls) {
      each.began = ++clock_;
      each.result = perform(each);
      each.ended = ++clock_;
    }
    detail::detach_thread();
  }

 private:
  bool perform(const word_call& next) {
    std::vector<kcas_change> changes;
    for (unsigned i = 0; i < word_count; ++i) {
      if ((next.bits >> i & 1) == 0) continue;
      changes.push_back({&words_[i], next.expected >> i & 1, next.desired >> i & 1});
    }
    if (next.what == word_call::kcas) return domain_.kcas(changes);
    if (next.what == word_call::dcss)
      return domain_.dcss(control_, next.expected >> word_count, changes[0]);
    if (next.what == word_call::load) return changes[0].target->load() != 0;
    control_.store(next.desired >> word_count);
    return true;
  }

  kcas_domain domain_;
  kcas_word words_[word_count];
  dcss_control control_{0};
  unsigned clock_ = 0;
};

void run_scripts(path_policy policy, scripts threads) {
  machine shared(policy);
  std::vector<task> tasks;
  for (auto& calls : threads) tasks.emplace_back([&] { shared.play(calls); });
  run(tasks, {.exchange_thread_local = exchange_record});
  shared.play(threads.emplace_back(std::vector<word_call>{
      {word_call::load, 0b001}, {word_call::load, 0b010}, {word_call::load, 0b100}}));
  if (!linearizer(threads).finds_order()) fail("not linearizable");
}

scripts random_scripts(std::uint64_t seed) {
  std::mt19937 random(seed);
  const auto below = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };
  scripts threads(2 + below(3));
  for (auto& calls : threads) {
    for (unsigned left = 2 + below(3); left > 0; --left) {
      const auto what =
          below(2) == 0 ? word_call::kcas : static_cast<decltype(word_call::what)>(below(4));
      // Mostly zeros, so that many calls succeed.
      const unsigned expected = below(3) == 0 ? below(16) : 0;
      const unsigned desired = below(2) == 0 ? below(16) : 0;
      calls.push_back(
          {what, what == word_call::kcas ? 1 + below(7) : 1U << below(3), expected, desired});
    }
  }
  return threads;
}

// Thread 1 undoes thread 0's k-CAS and reuses its descriptors, while thread 0 may still be helping.
const scripts undoing{{{word_call::kcas, 0b011, 0b000, 0b011}, {word_call::load, 0b010}},
                      {{word_call::kcas, 0b111, 0b000, 0b111},
                       {word_call::kcas, 0b011, 0b011, 0b000},
                       {word_call::load, 0b001}}};

const scripts guarded{{{word_call::dcss, 0b001, 0b0000, 0b001}},
                      {{word_call::set_control, 0, 0, control_bit}, {word_call::load, 0b001}},
                      {{word_call::kcas, 0b011, 0b000, 0b010}}};

// Thread 0 fails on word 1. Thread 1 makes that word match after all, and locks it for thread 0,
// which reads it once its descriptor has another use.
const scripts failing{
    {{word_call::kcas, 0b011, 0b010, 0b001},
     {word_call::kcas, 0b100, 0b000, 0b100},
     {word_call::load, 0b010}},
    {{word_call::kcas, 0b010, 0b000, 0b010}, {word_call::kcas, 0b001, 0b000, 0b001}}};

// The word is never 1, though the descriptor's next use expects it to be.
const scripts reusing{
    {{word_call::kcas, 0b001, 0b000, 0b000}, {word_call::kcas, 0b001, 0b001, 0b001}},
    {{word_call::load, 0b001}}};

scenario staged(path_policy policy, const scripts& threads) {
  return [=](std::uint64_t /*seed*/) { run_scripts(policy, threads); };
}

TEST(kcas, checker_rejects_a_torn_read) {
  const auto history = [](bool second_read) {
    return scripts{{{word_call::kcas, 0b011, 0b000, 0b011, true, 1, 6}},
                   {{word_call::load, 0b001, 0, 0, true, 2, 3},
                    {word_call::load, 0b010, 0, 0, second_read, 4, 5}}};
  };
  EXPECT_TRUE(linearizer(history(true)).finds_order());
  EXPECT_FALSE(linearizer(history(false)).finds_order());
}

TEST(kcas, is_linearizable_in_every_short_schedule) {
  const path_policy software = path_policy::fallback_only;
  EXPECT_EQ(explore(staged(software, reusing), exhaustive{.preemptions = 3}).failure, "");
  for (const scripts& threads : {undoing, guarded, failing}) {
    EXPECT_EQ(explore(staged(software, threads), exhaustive{.preemptions = 2}).failure, "");
    EXPECT_EQ(explore(staged(path_policy::three_path, threads), exhaustive{1, 3}).failure, "");
  }
}

TEST(kcas, outlasts_a_thread_halted_at_any_step) {
  for (const scripts& threads : {undoing, guarded, failing}) {
    for (const path_policy policy : {path_policy::fallback_only, path_policy::three_path}) {
      const halting how{.rounds = 4, .aborts = halting::always};
      EXPECT_EQ(explore(staged(policy, threads), how).failure, "");
    }
  }
}

TEST(kcas, is_linearizable_in_random_races) {
  using enum path_policy;
  for (const path_policy policy : {adaptive, three_path, two_path_concurrent, two_path_exclusive,
                                   lock_elision, fallback_only}) {
    const seeded how{.count = policy == fallback_only ? 5000U : 1000U,
                     .halts = policy != lock_elision};
    const scenario body = [=](std::uint64_t seed) { run_scripts(policy, random_scripts(seed)); };
    EXPECT_EQ(explore(body, how).failure, "") << to_string(policy);
  }
}

}  // namespace
}  // namespace trefoil::scheduler
