// Containers with tiny nodes, and values that count themselves.
#pragma once

#include <gtest/gtest.h>

#include <trefoil/trees/concurrent_map.hpp>
#include <trefoil/trees/concurrent_set.hpp>

#include <vector>

namespace trefoil::test {

using tiny = map_traits<debra, 4, 4>;

template <class Key, class T, class Compare = std::less<Key>>
using tiny_map =
    detail::containers::unique_map<Key, T, Compare, std::allocator<std::pair<const Key, T>>, tiny>;

template <class Key, class T, class Compare = std::less<Key>>
using tiny_multimap =
    detail::containers::basic_map<Key, T, Compare, std::allocator<std::pair<const Key, T>>, true,
                                  tiny>;

// Can be neither copied nor moved.
struct counted {
  static inline std::atomic<long> alive = 0;
  static constexpr int watched = -2;  // those with this number are also counted apart
  static inline std::atomic<long> watched_alive = 0;

  explicit counted(int from = 0) : number(from) {
    ++alive;
    if (from == watched) ++watched_alive;
  }
  counted(const counted&) = delete;
  counted& operator=(const counted&) = delete;
  ~counted() {
    if (number.exchange(-1) == watched) --watched_alive;
    --alive;
  }

  std::atomic<int> number;
};

using numbers = std::vector<int>;

template <class Iterator>
numbers keys_of(Iterator first, const Iterator& last) {
  numbers keys;
  for (; first != last; ++first) keys.push_back(static_cast<int>(first->first));
  return keys;
}

template <class Map>
numbers keys_of(const Map& map) {
  return keys_of(map.begin(), map.end());
}

}  // namespace trefoil::test
