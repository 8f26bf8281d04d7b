// Values that are moved in, cannot be copied, or are read where they lie.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include <memory>
#include <thread>

namespace trefoil::test {
namespace {

using owner = std::unique_ptr<int>;
using owners = btree_map<std::string, owner>;

template <class Map>
concept can_copy_out = requires(Map& map) { map.get(""); } || requires(Map& map) { map.first(); } ||
                       requires(Map& map) { map.extract(""); };
static_assert(!can_copy_out<owners> && can_copy_out<btree_map<std::string, int>>);

int value_at(const owners& map, std::string_view key) {
  int found = -1;
  map.visit(key, [&](const owner& value) { found = *value; });
  return found;
}

TEST(a_move_only_value, is_stored_or_left_with_the_caller) {
  owners map;
  owner first = std::make_unique<int>(1);
  owner second = std::make_unique<int>(2);
  EXPECT_TRUE(map.insert("a", std::move(first)));
  EXPECT_FALSE(map.insert("a", std::move(second)));
  // NOLINTBEGIN(bugprone-use-after-move): that is what is tested
  EXPECT_TRUE(first == nullptr && second != nullptr);
  static int allocations_left;
  for (int failing = 0; second != nullptr; ++failing) {
    allocations_left = failing;
    detail::before_allocation = [] {
      if (allocations_left-- == 0) throw std::bad_alloc();
    };
    try {
      const auto snapshot = map.snapshot();  // so the leaf is copied
      EXPECT_FALSE(map.insert_or_assign("a", std::move(second)));
    } catch (const std::bad_alloc&) {
      EXPECT_TRUE(second != nullptr && value_at(map, "a") == 1);
    }
    detail::before_allocation = nullptr;
  }
  // NOLINTEND(bugprone-use-after-move)
  EXPECT_EQ(value_at(map, "a"), 2);
  EXPECT_EQ(value_at(map, "b"), -1);
}

TEST(a_move_only_value, goes_through_transactions_scans_and_snapshots) {
  owners map;
  map.transact([](auto& own) {
    for (int i = 0; i < 100; ++i) own.insert(std::to_string(100 + i), std::make_unique<int>(i));
    EXPECT_TRUE(own.erase(std::string_view("100")));
  });
  int sum = 0;
  map.scan_reverse("1", "2",
                   [&](const std::string& /*key*/, const owner& value) { sum += *value; });
  for (const auto& [key, value] : map.snapshot()) sum += *value;
  EXPECT_EQ(sum, 2 * 4950);
  EXPECT_EQ(map.erase_range("110", "190"), 80U);
  EXPECT_EQ(map.validate().entries, 19U);
}

TEST(a_move_only_value, is_not_lost_when_its_update_is_tried_again) {
  owners map;
  const auto assign = [&] {
    for (int i = 0; i < 3000; ++i) {
      const std::string key(1, static_cast<char>('a' + i % 3));
      map.insert_or_assign(key, std::make_unique<int>(i % 3));
      ASSERT_EQ(value_at(map, key), i % 3);
    }
  };
  const std::jthread rival(assign);
  assign();
}

TEST(a_moved_value, may_hold_its_own_key) {
  btree_map<std::string, std::pair<std::string, int>> map;
  for (int i = 0; i < 100; ++i) {
    std::pair<std::string, int> user{"a name too long to lie inline " + std::to_string(i), i};
    map.insert(user.first, std::move(user));  // NOLINT(bugprone-use-after-move)
  }
  EXPECT_EQ(map.validate().entries, 100U);
  EXPECT_TRUE(map.contains("a name too long to lie inline 7"));
}

TEST(a_visited_value, outlives_its_erase_until_the_callback_returns) {
  owners map;
  map.insert("a", std::make_unique<int>(7));
  EXPECT_TRUE(map.visit("a", [&](const owner& value) {
    map.erase("a");
    map.reclaim();
    map.insert("a", std::make_unique<int>(8));
    EXPECT_EQ(*value, 7);
  }));
}

}  // namespace
}  // namespace trefoil::test
