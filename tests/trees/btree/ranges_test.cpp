// The members for ranges and for many keys, on trees of the real size, beside std::map.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include <map>
#include <random>

namespace trefoil::test {
namespace {

template <class Key>
Key key_at(int number) {
  if constexpr (std::is_same_v<Key, std::string>) {
    return "shared/" + std::to_string(100 + number / 300) + "/longer/" +
           std::to_string(1000 + number % 300);
  } else {
    return number;
  }
}

template <class Key>
class ranges : public testing::Test {
 protected:
  static constexpr int keys = 30'000;

  int below(int bound) { return static_cast<int>(random() % bound); }

  void insert_some(int count) {
    for (int i = 0; i < count; ++i) {
      const Key key = key_at<Key>(below(keys));
      map.insert(key, i);
      model.emplace(key, i);
    }
  }

  std::minstd_rand random{1};
  btree_map<Key, int> map;
  std::map<Key, int> model;
};

using key_types = testing::Types<int, std::string>;
TYPED_TEST_SUITE(ranges, key_types);

TYPED_TEST(ranges, are_counted_reversed_and_erased_as_in_std_map) {
  using pairs = std::vector<std::pair<TypeParam, int>>;
  this->insert_some(8000);
  for (const int length : {0, 1, 30, 30, 200, 200, 2000, 2000, 12'000, 5, 30'000, 100}) {
    const int start = this->below(this->keys - length + 1);
    const auto lo = key_at<TypeParam>(start);
    const auto hi = key_at<TypeParam>(start + length);
    const pairs inside(std::reverse_iterator(this->model.lower_bound(hi)),
                       std::reverse_iterator(this->model.lower_bound(lo)));
    pairs seen;
    this->map.scan_reverse(lo, hi,
                           [&](const auto& key, int value) { seen.emplace_back(key, value); });
    EXPECT_EQ(seen, inside);
    EXPECT_EQ(this->map.count_range(lo, hi), inside.size());
    EXPECT_EQ(this->map.count_range(hi, lo) + this->map.erase_range(hi, lo), 0U);

    const auto before = this->map.snapshot();
    const pairs all(this->model.begin(), this->model.end());
    EXPECT_EQ(this->map.erase_range(lo, hi), inside.size());
    this->model.erase(this->model.lower_bound(lo), this->model.lower_bound(hi));
    ASSERT_EQ(this->map.validate().entries, this->model.size());
    EXPECT_EQ(this->map.count_range(lo, hi), 0U);
    EXPECT_EQ(pairs(before.begin(), before.end()), all);
    this->insert_some(static_cast<int>(inside.size()));
  }
}

TYPED_TEST(ranges, of_keys_are_looked_up_as_one_by_one) {
  for (const std::size_t count : {5, 0, 1, 16, 17, 100}) {  // the first before the map has a tree
    std::vector<TypeParam> wanted(count);
    for (TypeParam& key : wanted) key = key_at<TypeParam>(this->below(this->keys));
    std::vector<std::optional<int>> results(count, -1);
    this->map.get_many(wanted, results);
    for (std::size_t i = 0; i < count; ++i) EXPECT_EQ(results[i], this->map.get(wanted[i]));
    results.emplace_back();
    EXPECT_THROW(this->map.get_many(wanted, results), std::invalid_argument);
    this->insert_some(2000);
  }
}

}  // namespace
}  // namespace trefoil::test
