// bslack_map as users have it: with the default traits, and with strings.
#include <gtest/gtest.h>

#include <trefoil/trees/bslack_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using plain_map = bslack_map<std::uint64_t, std::uint64_t>;
using string_map = bslack_map<std::string, unsigned, std::less<>, map_traits<debra, 6, 4, 0, true>>;

static_assert(scannable_map<plain_map>);

TEST(DefaultTraits, AgreeWithStdMap) { compare_with_std_map<plain_map>(1500, 9000); }

TEST(DefaultTraits, KeepTheKeySumUnderStress) {
  plain_map map;
  stress(map, 4, 1500, 4000);
}

TEST(DefaultTraits, HoldARandomPairInAtMost20Bytes) {
#ifdef __OPTIMIZE__
  constexpr std::size_t entries = 1'000'000;
#else
  constexpr std::size_t entries = 10'000;
#endif
  plain_map map;
  std::mt19937_64 random(1);
  for (std::size_t held = 0; held < entries;) held += map.insert(random(), random());
  const tree_shape shape = map.validate();
  EXPECT_GT(shape.bytes, 16 * entries);
  EXPECT_LE(shape.bytes, 20 * entries);
}

TEST(DefaultTraits, CopiesAreInBalance) {
  std::map<std::uint64_t, std::uint64_t> sorted;
  for (std::uint64_t key = 0; key < 3000; ++key) sorted.emplace(key, key);
  const plain_map map(sorted);
  EXPECT_EQ(plain_map(map).validate().leaves, map.validate().leaves);
  EXPECT_EQ(map.size(), sorted.size());
}

TEST(Strings, AgreeWithStdMap) { compare_with_std_map<string_map>(600, 8000); }

TEST(Strings, KeepTheKeySumUnderStress) {
  string_map map;
  stress(map, 4, 300, 6000);
}

TEST(Strings, AreFoundByOtherTypes) {
  string_map map;
  for (unsigned i = 100; i < 200; ++i) map.insert(std::to_string(i), i);
  EXPECT_EQ(map.get(std::string_view("150")), 150U);
  EXPECT_EQ(map.lower(std::string_view("150"))->second, 149U);
  EXPECT_EQ(map.higher(std::string_view("150"))->second, 151U);
  for (unsigned i = 100; i < 190; ++i) EXPECT_TRUE(map.erase(std::string_view(std::to_string(i))));
  EXPECT_EQ(map.validate().entries, 10U);
}

TEST(Strings, AScanSeesOneInstantWhileItsCallbackRebuildsTheTree) {
  string_map map;
  for (unsigned i = 100; i < 300; ++i) map.insert(std::to_string(i), i);
  unsigned next = 100;
  map.scan("1", "3", [&](const std::string& key, unsigned value) {
    EXPECT_EQ(key, std::to_string(next));
    EXPECT_EQ(value, next++);
    map.erase(std::to_string(399 - value));
    map.insert(key + "x", 0);
  });
  EXPECT_EQ(next, 300U);
  EXPECT_EQ(map.validate().entries, 200U);
}

}  // namespace
}  // namespace trefoil::test
