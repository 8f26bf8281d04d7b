// Traders move tokens among the few keys of the example multiset: each inserts a copy of one key,
// and then erases a copy of another that it owns. So no erase may fail, and at every instant there
// are at most two copies for each trader, and at least one.
#pragma once

#include <trefoil/reclaim/debra_plus.hpp>

#include <algorithm>
#include <random>
#include <thread>
#include <vector>

#include "docs/examples/multiset.hpp"

namespace trefoil::test {

template <class Reclaimer>
class market {
 public:
  market(const options& chosen, unsigned traders) : tokens_(chosen), held_(traders, 0) {
    tokens_.insert(0, traders);
  }

  void trade(unsigned trader, unsigned moves, std::uint64_t seed) {
    std::minstd_rand random(seed * held_.size() + trader + 1);
    for (unsigned move = 0; move < moves; ++move) {
      const unsigned key = random() / 16 % keys;
      tokens_.insert(key);
      expect(tokens_.erase(std::exchange(held_[trader], key)), "a token was lost");
      expect(tokens_.count(key) > 0, "a token cannot be found");
      const std::uint64_t others = tokens_.size() - 1;
      expect(others >= held_.size() - 1 && others <= 2 * (held_.size() - 1), "size() was torn");
    }
  }

  void trade_on_threads(unsigned moves) {
    std::vector<std::jthread> threads(held_.size());
    for (unsigned i = 0; i < held_.size(); ++i) {
      threads[i] = std::jthread([=, this] { trade(i, moves, 0); });
    }
  }

  // At rest: what went wrong, or nothing.
  std::string fault() {
    for (unsigned key = 0; key < keys; ++key) {
      expect(std::cmp_equal(tokens_.count(key), std::ranges::count(held_, key)),
             "a count is wrong");
    }
    return fault_.load();
  }

  path_stats stats() const { return tokens_.stats(); }

 private:
  static constexpr unsigned keys = 4;

  void expect(bool holds, const char* otherwise) {
    if (!holds) fault_ = otherwise;
  }

  multiset<unsigned, Reclaimer> tokens_;
  std::vector<unsigned> held_;
  std::atomic<const char*> fault_{""};
};

}  // namespace trefoil::test
