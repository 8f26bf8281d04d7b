// Threads insert, erase and scan at once. Afterwards the map must hold exactly the keys whose
// inserts outnumber their erases.
#pragma once

#include <gtest/gtest.h>

#include <trefoil/trees/ordered_map.hpp>

#include <atomic>
#include <random>
#include <thread>
#include <vector>

#include "tests/support/keys.hpp"

namespace trefoil::test {

template <class F>
void on_threads(unsigned count, F f) {
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (unsigned i = 0; i < count; ++i) threads.emplace_back(f, i);
}

// The map's values are numbers: each is the number that its key was made from.
template <class Map>
void stress(Map& map, unsigned threads, unsigned universe, unsigned steps) {
  using key_type = typename Map::key_type;
  using mapped_type = typename Map::mapped_type;
  std::atomic<std::uint64_t> key_sum{0};
  std::atomic<std::int64_t> size{0};
  std::atomic<unsigned> wrong_reads{0};
  on_threads(threads, [&](unsigned seed) {
    std::mt19937 random(seed);
    std::uint64_t own_sum = 0;
    std::int64_t own_size = 0;
    for (unsigned step = 0; step < steps; ++step) {
      const unsigned number = random() % universe;
      const auto key = make<key_type>(number);
      const auto value = static_cast<mapped_type>(number);
      const bool growing = step / universe % 2 == 0;
      const unsigned dice = random() % 16;
      int change = 0;
      if (dice < (growing ? 3U : 10U)) {
        change = -map.erase(key);
      } else if (dice < 13) {
        change = dice % 2 == 0 ? map.insert(key, value) : map.insert_or_assign(key, value);
      } else if (dice < 15) {
        wrong_reads += map.get(key).value_or(value) != value;
      } else if constexpr (scannable_map<Map>) {
        std::optional<key_type> last;
        unsigned left = 20;
        const auto check = [&](const key_type& each, const mapped_type& its_number) {
          wrong_reads += !(each == make<key_type>(static_cast<unsigned>(its_number))) ||
                         (last && !map.key_comp()(*last, each));
          last = each;
          return --left > 0;
        };
        step % 4 == 0 ? map.scan_from(key, check)
                      : map.scan(key, make<key_type>(number + 24), check);
      }
      own_sum += static_cast<std::uint64_t>(change) * number;
      own_size += change;
    }
    key_sum += own_sum;
    size += own_size;
  });
  std::uint64_t sum = 0;
  map.for_each([&](const key_type&, const mapped_type& number) { sum += number; });
  EXPECT_EQ(sum, key_sum.load());
  EXPECT_EQ(wrong_reads.load(), 0U);
  EXPECT_EQ(static_cast<std::int64_t>(map.validate().entries), size.load());
}

}  // namespace trefoil::test
