#include "comparison.hpp"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace trefoil::test::types {
namespace {

using model = std::multimap<int, int>;  // from ranks

numbered entries_in(model::const_iterator first, model::const_iterator last) {
  return {first, last};
}

void update(subject& map, model& expected, int key, int rank, int value, unsigned choice) {
  const bool absent = !expected.contains(rank);
  if (choice == 0) {
    ASSERT_EQ(map.erase(key), expected.erase(rank));
  } else if (const auto assigned = choice == 1 ? map.assign(key, value) : std::nullopt) {
    ASSERT_EQ(*assigned, absent);
    expected.erase(rank);
    expected.emplace(rank, value);
  } else {
    ASSERT_EQ(map.insert(key, value), absent || map.facts().repeats_keys);
    if (absent || map.facts().repeats_keys) expected.emplace(rank, value);
  }
}

void query(const subject& map, const model& expected, const std::vector<int>& ranks, int key,
           int hi) {
  const auto [first, past] = expected.equal_range(ranks[key]);
  ASSERT_EQ(map.find(key), entries_in(first, first != past ? std::next(first) : first));
  if (const auto found = map.after(key)) {
    ASSERT_EQ(*found, entries_in(past, past != expected.end() ? std::next(past) : past));
  }
  if (const auto found = map.between(key, hi)) {
    ASSERT_EQ(*found,
              entries_in(first, ranks[key] < ranks[hi] ? expected.lower_bound(ranks[hi]) : first));
  }
}

}  // namespace

// The map grows and then shrinks, so that its nodes split and merge.
void compare_with_std_map(subject& map, const std::vector<int>& ranks) {
  constexpr int steps = 1000;
  std::minstd_rand random(1);
  const auto any_key = [&] { return static_cast<int>(random() % ranks.size()); };
  model expected;
  for (int step = 1; step <= steps && !testing::Test::HasFailure(); ++step) {
    SCOPED_TRACE(testing::Message() << "step " << step);
    const int key = any_key();
    const bool erases = (random() % 8 == 0) == (step <= steps / 2);
    update(map, expected, key, ranks[key], map.facts().has_values ? step % distinct_values : 0,
           erases ? 0 : 1 + random() % 2);
    const int sought = any_key();
    query(map, expected, ranks, sought, any_key());
    if (step % 250 != 0) continue;
    ASSERT_EQ(map.validate(), expected.size());
    ASSERT_EQ(map.contents_of_a_copy(), entries_in(expected.begin(), expected.end()));
  }
}

}  // namespace trefoil::test::types
