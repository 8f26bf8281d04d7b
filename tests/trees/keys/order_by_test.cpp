// trefoil::order_by, as a comparator and as the order of maps.
#include <gtest/gtest.h>

#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/bslack_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_set.hpp>
#include <trefoil/trees/order_by.hpp>

#include <map>
#include <set>

namespace trefoil::test {
namespace {

struct order {
  std::int64_t price;
  std::uint32_t id;
  std::string note;

  std::size_t note_length() const { return note.size(); }
  bool operator==(const order&) const = default;
};

order some_order(unsigned number) {
  return {std::int64_t{number * 7 % 23} - 11, number * 13 % 40,
          "a note that is longer than a word " + std::to_string(number * 31 % 150)};
}

struct point {
  int x, y;
};
static_assert(order_by<&point::x, descending<&point::y>>()(point{1, 5}, point{1, 4}) &&
              !order_by<&point::x>()(point{1, 4}, point{1, 5}));

TEST(order_by, sorts) {
  std::vector<order> all{{1, 2, "bb"}, {2, 1, "a"}, {1, 1, "ccc"}};
  std::sort(all.begin(), all.end(), order_by<descending<&order::price>, &order::id>());
  EXPECT_EQ(all, (std::vector<order>{{2, 1, "a"}, {1, 1, "ccc"}, {1, 2, "bb"}}));
  std::ranges::sort(all, order_by<&order::note_length>());
  EXPECT_EQ(all[1].note, "bb");
}

// The members that take no part in the order are kept too.
template <class Map>
void compare_with_std_map() {
  Map map;
  std::map<order, unsigned, typename Map::key_compare> expected;
  for (unsigned step = 0; step < 1500; ++step) {
    const order key = some_order(step);
    if (step % 4 == 3) {
      ASSERT_EQ(map.erase(key), expected.erase(key) == 1);
    } else {
      ASSERT_EQ(map.insert_or_assign(key, step), expected.insert_or_assign(key, step).second);
    }
  }
  map.validate();
  auto next = expected.begin();
  map.for_each([&](const order& key, unsigned value) {
    EXPECT_EQ(key, next->first);
    EXPECT_EQ(value, next++->second);
  });
  EXPECT_EQ(next, expected.end());
}

TEST(order_by, orders_value_maps) {
  using small = map_traits<debra, 4, 4>;
  compare_with_std_map<
      btree_map<order, unsigned, order_by<&order::id, &order::note_length>, small>>();
  compare_with_std_map<bslack_map<order, unsigned, order_by<&order::price, &order::id>, small>>();
  compare_with_std_map<
      btree_map<order, unsigned, order_by<descending<&order::note>, &order::id>>>();
}

// A separator must not need the key: here it cannot be copied, and is freed as soon as it leaves.
template <class Container>
void hold_owners() {
  Container all;
  std::multiset<order, typename Container::key_compare> expected;
  for (unsigned number = 0; number < 400; ++number) {
    if (all.insert(std::make_unique<order>(some_order(number))).second)
      expected.insert(some_order(number));
  }
  for (const order& each : expected) {
    ASSERT_EQ(**all.find(std::make_unique<order>(each)), each);
    all.unsafe_erase(all.begin());
  }
  EXPECT_EQ(all.validate().entries, 0U);
}

TEST(order_by, orders_containers_of_pointers) {
  hold_owners<concurrent_set<std::unique_ptr<order>, order_by<&order::note>>>();
  hold_owners<concurrent_multiset<std::unique_ptr<order>, order_by<descending<&order::price>>>>();
  hold_owners<concurrent_multiset<std::unique_ptr<order>, order_by<&order::price, &order::id>>>();
}

int checked_x(const point& key) {
  if (key.x < 0) throw std::domain_error("no such point");
  return key.x;
}

template <class Reclaimer>
void throw_from_a_projection() {
  btree_map<point, int, order_by<checked_x, &point::y>, map_traits<Reclaimer>> map;
  map.insert({1, 1}, 1);
  EXPECT_THROW(map.insert({-1, 1}, 2), std::domain_error);
  EXPECT_THROW(map.contains({-1, 1}), std::domain_error);
  EXPECT_EQ(map.validate().entries, 1U);
}

TEST(order_by, lets_a_projection_throw) {
  throw_from_a_projection<debra>();
  throw_from_a_projection<debra_plus>();
}

// The signal of debra_plus never cuts the user's code short, so that must not run in a search.
static_assert(detail::coding_under<point, order_by<&point::x>, debra_plus>::exact &&
              !detail::coding_under<point, order_by<checked_x>, debra_plus>::exact);

}  // namespace
}  // namespace trefoil::test
