// kary_map, persistent_bst_map and internal_bst_map, as users have them.
#include <gtest/gtest.h>

#include <trefoil/trees/internal_bst_map.hpp>
#include <trefoil/trees/kary_map.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

// Stands for all keys from 10 * tens to 10 * tens + 9.
struct decade {
  long tens;
};

// An order that a test can reverse.
struct order {
  using is_transparent = void;

  static inline bool reversed = false;

  bool operator()(long a, long b) const { return reversed ? b < a : a < b; }
  bool operator()(long a, decade b) const { return a / 10 < b.tens; }
  bool operator()(decade a, long b) const { return a.tens < b / 10; }
};

using kary = kary_map<long, long, order, kary_traits<4>>;
using persistent = persistent_bst_map<long, long, order>;
using internal = internal_bst_map<long, long, order>;

static_assert(scannable_map<kary> && scannable_map<persistent>);
static_assert(ordered_map<internal> && !scannable_map<internal>);

// Gives a test the nodes.
template <class Map>
struct opened : Map {
  opened(std::initializer_list<long> keys) {
    for (const long key : keys) this->insert(key, key);
  }
  detail::word root() const { return this->existing()->anchor.root.load(); }
};

template <class Map>
std::string complaint_of(const Map& map) {
  try {
    map.validate();
  } catch (const std::logic_error& error) {
    return error.what();
  }
  return "";
}

// Sets a field of a node for the length of one validation.
template <class Map, class Field, class Value>
void expect_complaint(const Map& map, Field& field, Value wrong, const char* invariant) {
  const auto right = field.load();
  field.store(wrong);
  EXPECT_NE(complaint_of(map).find(invariant), std::string::npos) << invariant;
  field.store(right);
  EXPECT_EQ(complaint_of(map), "");
}

template <class Map>
class Unbalanced : public testing::Test {};
using maps = testing::Types<kary, persistent, internal>;
TYPED_TEST_SUITE(Unbalanced, maps);

TYPED_TEST(Unbalanced, AgreesWithStdMap) {
  compare_with_std_map<TypeParam>(6, 1500);
  compare_with_std_map<TypeParam>(300, 4000);
}

TYPED_TEST(Unbalanced, KeepsTheKeySumUnderStress) {
  for (const unsigned universe : {12U, 300U}) {
    TypeParam map;
    stress(map, 4, universe, 4000);
  }
}

TYPED_TEST(Unbalanced, SortedInputMakesAChainAndItsCopyIsShallow) {
  TypeParam map;
  for (long key = 0; key < 600; ++key) map.insert(key, key);
  EXPECT_GE(map.validate().height, 199U);
  const tree_shape copied = TypeParam(map).validate();
  EXPECT_EQ(copied.entries, 600U);
  EXPECT_LE(copied.height, 11U);
}

TYPED_TEST(Unbalanced, FindsAnyOfSeveralEquivalentKeys) {
  TypeParam map;
  for (long key = 0; key < 100; ++key) map.insert(key * 37 % 100, key * 37 % 100);
  for (int left = 10; left > 0; --left) {
    EXPECT_EQ(map.get(decade{4}).value_or(0) / 10, 4);
    EXPECT_TRUE(map.erase(decade{4}));
  }
  EXPECT_FALSE(map.contains(decade{4}));
  EXPECT_FALSE(map.erase(decade{4}));
  EXPECT_EQ(map.validate().entries, 90U);
}

TYPED_TEST(Unbalanced, MemoryIsFlatUnderEndlessUpdatesAndScans) {
  TypeParam map;
  std::mt19937 random(1);
  const auto update = [&](long /*key*/ = 0, long /*value*/ = 0) {
    const auto key = static_cast<long>(random() % 32);
    random() % 2 == 0 ? map.erase(key) : map.insert_or_assign(key, key);
  };
  const auto peak_in = [&](int rounds) {
    std::size_t peak = 0;
    for (int round = 0; round < rounds; ++round) {
      update();
      map.for_each(update);
      if constexpr (scannable_map<TypeParam>) map.scan(8, 24, update);
      if (round % 16 == 0) peak = std::max(peak, detail::pool_bytes_in_use());
    }
    return peak;
  };
  // The 60,000 later updates replace over 2 MB of nodes.
  const std::size_t early = peak_in(300);
  EXPECT_LT(peak_in(3500), early + std::size_t{256} * 1024);
}

TYPED_TEST(Unbalanced, ValidateNoticesKeysOutOfOrder) {
  const opened<TypeParam> map{2, 1, 3, 5, 4};
  order::reversed = true;
  EXPECT_NE(complaint_of(map).find("keys"), std::string::npos);
  order::reversed = false;
}

TEST(Kary, AgreesWithStdMapAtItsWidest) {
  compare_with_std_map<kary_map<double, int, std::less<>, kary_traits<64>>>(1500, 9000);
}

TEST(Kary, SproutsWhenALeafOverflowsAndPrunesAtOneChild) {
  opened<kary> map{1, 2, 3};
  EXPECT_EQ(map.validate().leaves, 1U);
  map.insert(4, 4);
  EXPECT_EQ(map.validate().leaves, 4U);
  map.erase(1);
  map.erase(3);
  EXPECT_EQ(map.validate().leaves, 4U);
  map.erase(4);
  EXPECT_EQ(map.validate().leaves, 1U);
}

TEST(Kary, ValidateNoticesADirtyLeafAndAFlag) {
  const opened<kary> map{1, 2, 3, 4};
  auto& root = detail::kary::inner<long, 4>::at(map.root());
  expect_complaint(map, root.info, detail::kary::flagged, "flagged or marked");
  expect_complaint(map, detail::kary::leaf::at(root.children[2]).dirty, true, "dirty");
}

TEST(Persistent, IsAFullBinaryTree) {
  const tree_shape shape = opened<persistent>{4, 2, 6, 1, 3}.validate();
  EXPECT_EQ(shape.leaves, 5U);
  EXPECT_EQ(shape.internal_nodes, 4U);
}

TEST(Persistent, ValidateNoticesAMarkAndAFuturePhase) {
  const opened<persistent> map{1, 2};
  auto& root = detail::persistent_bst::version::at(map.root());
  expect_complaint(map, root.marked, true, "frozen or marked");
  expect_complaint(map, root.phase, detail::word{1}, "yet to come");
}

TEST(Internal, ValidateNoticesAMarkedEdgeAndAMarkedKey) {
  const opened<internal> map{2, 1, 3};
  auto& root = detail::internal_bst::node::at(map.root());
  expect_complaint(map, root.right(), root.right() | detail::internal_bst::deleted, "no edge");
  expect_complaint(map, root.heir, &detail::internal_bst::node::at(root.right()), "no key");
}

TEST(Internal, AnEraseStandsIfAllocationFailsAfterItsMarkAndTheNextUpdateFinishesIt) {
  opened<internal> map{2, 1, 4, 3};
  map.insert_or_assign(1, 1);  // so that this thread has a bag for garbage
  detail::before_allocation = [] { throw std::bad_alloc(); };
  EXPECT_TRUE(map.erase(2));
  detail::before_allocation = nullptr;
  EXPECT_NE(detail::internal_bst::node::at(map.root()).heir, nullptr);
  EXPECT_FALSE(map.contains(2));
  EXPECT_EQ(map.validate().entries, 3U);
  EXPECT_FALSE(map.insert_or_assign(3, 30));
  EXPECT_EQ(detail::internal_bst::node::at(map.root()).heir, nullptr);
  EXPECT_EQ(map.get(3), 30);
}

TEST(OwnProtocols, CountEveryChangeAsFallback) {
  const auto stats_of = [](auto map) {
    map.insert(1, 1);
    map.insert(1, 2);
    map.insert_or_assign(1, 3);
    map.erase(1);
    return map.stats();
  };
  const options chosen{.policy = path_policy::three_path};
  for (const path_stats& stats : {stats_of(persistent(chosen)), stats_of(internal(chosen))}) {
    EXPECT_EQ(stats.fallback, 3U);
    EXPECT_EQ(stats.fast + stats.middle + stats.rebalancing_steps, 0U);
  }
}

}  // namespace
}  // namespace trefoil::test
