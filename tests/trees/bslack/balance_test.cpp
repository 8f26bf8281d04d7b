// The rebalancing of the B-slack tree, on small nodes whose steps are counted.
#include <gtest/gtest.h>

#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/bslack_map.hpp>

#include <cmath>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using enum detail::bslack::repair_kind;

constexpr unsigned b = 5;

std::atomic<unsigned> step_counts[5];
bool repairs_after_erase = true;

unsigned taken(detail::bslack::repair_kind step) { return step_counts[static_cast<int>(step)]; }

template <class Traits>
struct watched_balance : detail::bslack::balance<Traits> {
  static bool erase_may_unbalance(unsigned /*edges*/, unsigned /*count*/) {
    return repairs_after_erase;
  }
  static void note_committed(detail::bslack::repair_kind step) {
    ++step_counts[static_cast<int>(step)];
  }
};

template <class Compare, class Traits>
using watched_map = detail::value_map<
    int, unsigned, Compare,
    detail::bslack::map_operations<int, unsigned, Compare, Traits, watched_balance<Traits>>>;

using strict_map = watched_map<std::greater<>, map_traits<debra, b, b>>;
using amortized_map = watched_map<std::less<>, map_traits<debra_plus, b, b, 0, true>>;

template <class Map>
class Variant : public testing::Test {
 protected:
  Variant() {
    for (auto& count : step_counts) count = 0;
  }
};

using variants = testing::Types<strict_map, amortized_map>;
TYPED_TEST_SUITE(Variant, variants, );

TYPED_TEST(Variant, AgreesWithStdMap) {
  compare_with_std_map<TypeParam>(20, 3000);
  compare_with_std_map<TypeParam>(700, 10000);
}

TYPED_TEST(Variant, IsInBalanceAfterStress) {
  for (const path_policy policy : {path_policy::adaptive, path_policy::lock_elision}) {
    TypeParam map({.policy = policy});
    for (int round = 0; round < 3; ++round) {
      stress(map, 4, 400, 3000);
      map = TypeParam({.policy = policy});
    }
  }
}

TYPED_TEST(Variant, TakesEveryStepAndStaysInBalanceWithinTheBounds) {
  TypeParam map;
  std::mt19937 random(1);
  unsigned inserts = 0;
  unsigned erases = 0;
  const auto update = [&](bool inserting, int key) {
    inserting ? inserts += map.insert(key, 0) : erases += map.erase(key);
    map.validate();
  };
  for (int key = 0; key < 300; ++key) update(true, key);
  for (int key = 0; key < 300; ++key) update(false, key);
  for (int step = 0; step < 3000; ++step) {
    update(step / 750 % 2 == 0, static_cast<int>(random() % 250));
  }

  unsigned all = 0;
  for (const auto step : {root_replace, absorb, split, compress, one_child}) {
    EXPECT_GT(taken(step), 0U) << "step " << static_cast<int>(step);
    all += taken(step);
  }
  EXPECT_EQ(map.stats().rebalancing_steps, all);
  EXPECT_LE(taken(one_child), taken(compress));
  if constexpr (std::is_same_v<TypeParam, amortized_map>) {
    EXPECT_LE((b - 1) * taken(compress) + taken(absorb) + taken(split), (b - 1) * inserts + erases);
  } else {
    const double levels = std::floor(std::log2(inserts / 2.0));  // the base is b / 2
    EXPECT_LE(all, 2 * inserts * (4 + 1.5 * levels) + 2.0 * erases / (b - 1));
  }
}

// Each allocation of an update fails in turn. A repair may be cut short, but no entry is lost.
TYPED_TEST(Variant, SurvivesFailedAllocations) {
  static int countdown = 0;
  TypeParam map;
  std::map<int, unsigned, typename TypeParam::key_compare> model;
  std::mt19937 random(2);
  unsigned refused = 0;
  unsigned cut_short = 0;
  detail::before_allocation = [] {
    if (--countdown == 0) throw std::bad_alloc();
  };
  for (unsigned step = 0; step < 3000; ++step) {
    const int key = static_cast<int>(random() % 300);
    countdown = 1 + static_cast<int>(random() % 24);
    try {
      if (step / 500 % 2 == 0) {
        map.insert(key, step), model.emplace(key, step);
      } else {
        map.erase(key), model.erase(key);
      }
      cut_short += countdown <= 0;
    } catch (const std::bad_alloc&) {
      ++refused;
    }
  }
  detail::before_allocation = nullptr;
  EXPECT_GT(refused, 0U);
  EXPECT_GT(cut_short, 0U);
  EXPECT_EQ(map.validate().entries, model.size());
  for (const auto& [key, value] : model) EXPECT_EQ(map.get(key), value);
}

TEST(Validate, FindsSlackThatWasNotRepaired) {
  strict_map map;
  for (int key = 0; key <= static_cast<int>(b); ++key) map.insert(key, 0);
  EXPECT_EQ(map.validate().leaves, 2U);
  repairs_after_erase = false;
  map.erase(0);
  repairs_after_erase = true;
  EXPECT_THROW(map.validate(), std::logic_error);
}

// For b = 8, d(2) is 48, and 1,000 entries need fewer than 999 / 5 nodes, or 999 / 4 if amortized.
TEST(Validate, AppliesEachBound) {
  const auto accepts = [](std::size_t height, std::size_t nodes, std::size_t entries,
                          std::size_t spare) {
    try {
      detail::bslack::check_bounds({.height = height, .leaves = nodes, .entries = entries}, 8,
                                   spare);
      return true;
    } catch (const std::logic_error&) {
      return false;
    }
  };
  EXPECT_TRUE(accepts(2, 10, 49, 0) && accepts(2, 73, 512, 0));
  EXPECT_FALSE(accepts(2, 10, 48, 0) || accepts(2, 73, 513, 0));
  EXPECT_TRUE(accepts(3, 199, 1000, 0) && accepts(3, 249, 1000, 1));
  EXPECT_FALSE(accepts(3, 200, 1000, 0) || accepts(3, 250, 1000, 1));
}

}  // namespace
}  // namespace trefoil::test
