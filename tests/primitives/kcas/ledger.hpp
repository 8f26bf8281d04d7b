// Threads increment a few words by k-CAS and by DCSS.
#pragma once

#include <gtest/gtest.h>

#include <trefoil/htm/kcas.hpp>

#include <algorithm>
#include <array>
#include <numeric>
#include <random>
#include <thread>
#include <vector>

namespace trefoil::test {

class ledger {
 public:
  static constexpr unsigned size = kcas_domain::max_changes;

  explicit ledger(const options& chosen) : domain_(chosen) {}

  path_stats stats() const { return domain_.stats(); }

  // Adds 1 to each of k words, and returns k; or returns 0. The first two words always go together.
  unsigned increment(std::mt19937& random) {
    std::array<unsigned, size> order;
    std::iota(order.begin(), order.end(), 0);
    const unsigned first = random() % 2 * 2;
    const unsigned count = 2 + random() % (random() % 4 == 0 ? size - first - 1 : 2);
    std::shuffle(order.begin() + 2, order.end(), random);
    std::array<kcas_change, size> changes;
    for (unsigned i = 0; i < count; ++i) changes[i] = plus_one(order[first + i]);
    return domain_.kcas(std::span(changes).first(count)) ? count : 0;
  }

  // The same for one word, if the control word is as guessed.
  unsigned increment_if(std::mt19937& random) {
    if (random() % 4 == 0) control_.store(random() % 2);
    return domain_.dcss(control_, random() % 2, plus_one(2 + random() % 2)) ? 1 : 0;
  }

  // The twins only grow, so whichever is read later is not smaller.
  bool twins_agree(unsigned read_first) const {
    const std::uint64_t earlier = words_[read_first].load();
    return earlier <= words_[1 - read_first].load();
  }

  std::uint64_t sum() const {
    std::uint64_t total = 0;
    for (const kcas_word& each : words_) total += each.load();
    return total;
  }

  // The words must have grown by what the successful calls added, and the statistics with them.
  void check_on_threads(unsigned count, unsigned steps) {
    std::atomic<std::uint64_t> added{0};
    std::atomic<unsigned> torn_reads{0};
    const auto work = [&](unsigned seed) {
      std::mt19937 random(seed);
      for (unsigned step = 0; step < steps; ++step) {
        added += step % 3 == 0 ? increment_if(random) : increment(random);
        torn_reads += !twins_agree(step % 2);
      }
    };
    {
      std::vector<std::jthread> threads(count);
      for (unsigned i = 0; i < count; ++i) threads[i] = std::jthread(work, i);
    }
    EXPECT_GT(added.load(), steps);
    EXPECT_EQ(sum(), added.load());
    EXPECT_EQ(torn_reads.load(), 0U);
    EXPECT_EQ(stats().fast + stats().middle + stats().fallback, added.load());
  }

 private:
  kcas_change plus_one(unsigned index) {
    const std::uint64_t value = words_[index].load();
    return {&words_[index], value, value + 1};
  }

  kcas_domain domain_;
  std::array<kcas_word, size> words_;
  std::atomic<std::uint64_t> control_{0};
};

}  // namespace trefoil::test
