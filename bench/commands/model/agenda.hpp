// The one pending event of each simulated thread, in a tournament tree.
#pragma once

#include <trefoil/bench/commands/model/parameters.hpp>

#include <algorithm>
#include <bit>

namespace trefoil::bench::model {

class agenda {
 public:
  explicit agenda(unsigned threads)
      : width_(std::bit_ceil(threads)), earliest_(2 * width_, ~std::uint64_t{0}) {}

  // Replaces the thread's event.
  void set(unsigned thread, nanoseconds when) {
    std::size_t place = width_ + thread;
    std::uint64_t winner = earliest_[place] = when * most_threads + thread;
    for (; place > 1; place /= 2) {
      earliest_[place / 2] = winner = std::min(winner, earliest_[place ^ 1]);
    }
  }

  nanoseconds next_time() const { return earliest_[1] / most_threads; }
  unsigned next_thread() const { return earliest_[1] % most_threads; }

 private:
  std::size_t width_;
  std::vector<std::uint64_t> earliest_;
};

}  // namespace trefoil::bench::model
