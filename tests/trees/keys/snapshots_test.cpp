// A snapshot's references last while it is open, however the map stores its entries.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include <thread>

#include "tests/trees/types/samples.hpp"

namespace trefoil::test {
namespace {

template <class Key, class T>
void keep_references() {
  btree_map<Key, T> map;
  for (unsigned number = 0; number < 300; ++number) {
    map.insert(types::sample<Key>(number), types::sample<T>(number));
  }
  std::vector<std::pair<Key, T>> expected;
  map.for_each([&](const Key& key, const T& value) { expected.emplace_back(key, value); });

  auto first = map.snapshot();
  std::array<std::vector<const std::pair<Key, T>*>, 2> seen;
  {
    const auto read = [&](std::size_t reader) {
      for (auto& each : first) seen[reader].push_back(&each);
    };
    const std::jthread other(read, 1);
    read(0);
  }
  EXPECT_EQ(seen[0], seen[1]);
  const auto moved = std::move(first);
  map.clear();

  std::vector<const Key*> scanned;
  moved.scan(expected.front().first, expected.back().first,
             [&](const Key& key, const T& /*value*/) { scanned.push_back(&key); });
  ASSERT_EQ(seen[0].size(), expected.size());
  ASSERT_EQ(scanned.size(), expected.size() - 1);
  for (std::size_t i = 0; i < scanned.size(); ++i) {
    ASSERT_TRUE(*seen[0][i] == expected[i]);
    ASSERT_EQ(scanned[i], &seen[0][i]->first);
    ASSERT_EQ(&*moved.lower_bound(expected[i].first), seen[0][i]);
    ASSERT_TRUE(moved.get(expected[i].first) == expected[i].second);
  }
  EXPECT_EQ(&*--moved.end(), seen[0].back());
}

TEST(snapshot_references, last_for_every_form_of_entry) {
  keep_references<std::string, int>();
  keep_references<std::pair<int, int>, int>();
  keep_references<std::array<unsigned char, 16>, int>();
  keep_references<long, std::array<long, 4>>();
}

// `update` tells entries apart by the bytes of their values.
TEST(update, runs_again_if_a_boxed_value_changed) {
  btree_map<std::string, long> map;
  map.insert("key", 1);
  int runs = 0;
  const auto doubled = map.update("key", [&](std::optional<long> old) {
    if (++runs == 1) map.insert_or_assign("key", 5);
    return std::optional(2 * old.value_or(0));
  });
  EXPECT_EQ(doubled, 10);
  EXPECT_EQ(runs, 2);
}

}  // namespace
}  // namespace trefoil::test
