// btree_map with entries held out of line: strings, and types that only a comparator can order.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using string_map = btree_map<std::string, unsigned, std::less<>, map_traits<debra, 6, 5>>;

TEST(Strings, AgreeWithStdMap) {
  compare_with_std_map<string_map>(30, 3000);
  compare_with_std_map<string_map>(1000, 12000);
}

TEST(Strings, KeepTheKeySumUnderStress) {
  string_map map;
  stress(map, 4, 300, 40000);
}

TEST(Strings, AreFoundByViewsAndLiterals) {
  string_map map{{"", 0}, {"ant", 1}, {"antelope", 2}, {"antelopes", 3}, {"bee", 4}};
  EXPECT_EQ(map.get(""), 0U);
  EXPECT_EQ(map.get(std::string_view("antelopes", 8)), 2U);
  EXPECT_EQ(map.floor("antz")->second, 3U);
  EXPECT_EQ(map.snapshot().upper_bound("ant")->second, 2U);
  EXPECT_EQ(map.extract("bee"), 4U);
  unsigned sum = 0;
  map.scan("ant", std::string_view("b"), [&](const std::string&, unsigned each) { sum += each; });
  EXPECT_EQ(sum, 6U);
}

// Over-aligned, and with no default constructor, assignment or order of its own.
struct alignas(128) badge {
  explicit badge(unsigned its_number) : number(its_number) {}
  const unsigned number;
};

struct decade {
  unsigned tens;
};

struct by_number {
  using is_transparent = void;
  bool descending = false;

  bool ordered(unsigned a, unsigned b) const { return descending ? b < a : a < b; }
  bool operator()(const badge& a, const badge& b) const { return ordered(a.number, b.number); }
  bool operator()(const badge& a, decade b) const { return ordered(a.number / 10, b.tens); }
  bool operator()(decade a, const badge& b) const { return ordered(a.tens, b.number / 10); }
};

using badge_map = btree_map<badge, badge, by_number, map_traits<debra, 4, 4>>;

badge_map descending_badges(unsigned count) {
  badge_map map(by_number{.descending = true});
  for (unsigned i = 0; i < count; ++i) map.insert(badge(i * 7 % count), badge(i * 7 % count));
  return map;
}

TEST(AnyKey, FollowsAStatefulComparatorThroughCopies) {
  const badge_map original = descending_badges(100);
  badge_map copy;
  copy = original;
  EXPECT_EQ(copy.validate().entries, 100U);
  unsigned expected = 100;
  copy.for_each([&](const badge& key, const badge& value) {
    EXPECT_EQ(key.number, --expected);
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(&value) % alignof(badge), 0U);
  });
  EXPECT_EQ(expected, 0U);
}

TEST(AnyKey, FindsTheFirstOfSeveralEquivalentKeys) {
  badge_map map = descending_badges(100);
  for (unsigned number = 60; number-- > 50;) {
    EXPECT_EQ(map.get(decade{5})->number, number);
    EXPECT_EQ(map.lower(decade{5})->first.number, 60U);
    EXPECT_EQ(map.higher(decade{5})->first.number, 49U);
    EXPECT_TRUE(map.erase(decade{5}));
  }
  EXPECT_FALSE(map.contains(decade{5}));
  EXPECT_FALSE(map.erase(decade{5}));
}

}  // namespace
}  // namespace trefoil::test
