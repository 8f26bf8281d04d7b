// btree_map with numeric keys. CTest runs this once for each search variant.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include <cmath>
#include <limits>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using plain_map = btree_map<std::uint64_t, std::uint64_t>;
using tiny_map = btree_map<int, unsigned, std::greater<>, map_traits<debra, 4, 4>>;
using real_map = btree_map<double, unsigned, std::less<>, map_traits<debra, 4, 4>>;

static_assert(scannable_map<plain_map>);
static_assert(std::ranges::bidirectional_range<const plain_map::snapshot_type>);

TEST(Numbers, AgreeWithStdMap) {
  compare_with_std_map<plain_map>(40, 3000);
  compare_with_std_map<plain_map>(2500, 20000);
  compare_with_std_map<tiny_map>(20, 5000);
  compare_with_std_map<tiny_map>(300, 10000);
}

TEST(Numbers, KeepTheKeySumUnderStress) {
  for (const path_policy policy : {path_policy::adaptive, path_policy::lock_elision}) {
    plain_map plain({.policy = policy});
    stress(plain, 4, 2000, 50000);
    tiny_map tiny({.policy = policy});
    stress(tiny, 4, 100, 50000);
  }
}

// `keys` ascend.
template <class Map>
void expect_usable_keys(const std::vector<typename Map::key_type>& keys) {
  Map map;
  for (const auto key : keys | std::views::reverse) EXPECT_TRUE(map.insert(key, 1));
  std::vector<typename Map::key_type> seen;
  map.scan(keys.front(), keys.back(), [&](auto key, auto /*value*/) { seen.push_back(key); });
  seen.push_back(map.floor(keys.back())->first);
  EXPECT_EQ(seen, keys);
  EXPECT_FALSE(map.lower(keys.front()) || map.higher(keys.back()));
  for (const auto key : keys) EXPECT_TRUE(map.get(key) == 1U && map.erase(key));
  EXPECT_TRUE(map.empty());
}

TEST(Numbers, ReserveNoKey) {
  expect_usable_keys<plain_map>({0, 1, INT64_MAX, 1ULL << 63, UINT64_MAX - 1, UINT64_MAX});
  expect_usable_keys<tiny_map>({INT_MAX, INT_MAX - 1, 1, 0, -1, INT_MIN + 1, INT_MIN});
  using limits = std::numeric_limits<double>;
  expect_usable_keys<real_map>({-limits::infinity(), limits::lowest(), -1, -limits::denorm_min(), 0,
                                limits::denorm_min(), 0.5, limits::max(), limits::infinity()});
}

TEST(Numbers, HaveOneZeroWhichKeepsItsSign) {
  for (const double zero : {0.0, -0.0}) {
    for (int below = 0; below < 12; ++below) {  // puts the zero at each place in a leaf
      real_map map;
      for (int key = -below; key < 12; ++key) map.insert(key != 0 ? key : zero, 1);
      EXPECT_FALSE(map.insert_or_assign(-zero, 2));
      EXPECT_EQ(map.get(zero), 2U);
      EXPECT_EQ(std::signbit(map.ceiling(-zero)->first), std::signbit(zero));
      EXPECT_EQ(map.higher(-zero)->first, 1);
      int negative = 0;
      map.scan(-99, -zero, [&](double /*key*/, unsigned /*value*/) { ++negative; });
      EXPECT_EQ(negative, below);
      EXPECT_TRUE(map.erase(-zero));
      map.validate();
    }
  }
}

TEST(Numbers, RefuseNaN) {
  real_map map{{1.0, 1}};
  EXPECT_THROW(map.insert(NAN, 2), std::invalid_argument);
  EXPECT_THROW((real_map{{NAN, 1}}), std::invalid_argument);
  EXPECT_FALSE(map.contains(NAN) || map.erase(NAN));
  EXPECT_EQ(map.size(), 1U);
}

}  // namespace
}  // namespace trefoil::test
