// Iterators that are kept, and iteration beside erases.
#include <random>
#include <set>
#include <thread>

#include "support.hpp"

namespace trefoil::test {
namespace {

using counted_map = tiny_map<int, counted>;

void fill(counted_map& values, int count) {
  for (int key = 0; key < count; ++key) values.try_emplace(key, key);
}

// Gives the garbage every chance to go.
void churn(counted_map& values, int turns = 1500) {
  for (int turn = 0; turn < turns; ++turn) {
    values.try_emplace(-1);
    values.erase(-1);
  }
}

TEST(iterators, see_changes_made_between_their_steps) {
  counted_map values;
  counted_map::iterator at = values.end();
  fill(values, 4);
  EXPECT_EQ((--at)->first, 3);
  at = values.begin();
  values.unsafe_erase(1);
  EXPECT_EQ((++at)->first, 2);
  values.try_emplace(1);
  EXPECT_EQ((at--)->first, 2);
  EXPECT_EQ((at++)->first, 1);
  EXPECT_EQ(keys_of(values.crbegin(), values.crend()), (numbers{3, 2, 1, 0}));
  EXPECT_EQ(counted_map::reverse_iterator(at)->first, 1);
  EXPECT_TRUE(counted_map::const_reverse_iterator(at).base() == at);
  EXPECT_TRUE(values.rend().base() == values.begin() && values.rbegin().base() == values.end());
}

TEST(lookups, of_one_key_over_and_over_see_every_change) {
  for (int round = 0; round < 3; ++round) {  // each tree is likely to lie where the last one did
    counted_map values;
    values.try_emplace(1, round);
    ASSERT_EQ(values.at(1).number, round);
    for (int other = 2; other < 40; ++other) {
      values.insert_or_assign(1, other);
      ASSERT_EQ(values.at(1).number, other);
      values.erase(1);
      ASSERT_FALSE(values.contains(1));
      values.emplace(other, 0);
      values.emplace(1, 0);
      ASSERT_EQ(values.at(1).number, 0);
      const counted_map::node_type node = values.unsafe_extract(1);
      ASSERT_FALSE(values.contains(1));
      values.emplace(1, 0);
      ASSERT_TRUE(values.contains(1));
    }
  }
}

TEST(lookups, keep_nothing_alive) {
  counted_map values;
  values.emplace(0, counted::watched);
  EXPECT_TRUE(values.contains(0));
  values.erase(0);
  values.reclaim();
  EXPECT_EQ(counted::watched_alive, 0);
  EXPECT_FALSE(values.contains(0));
}

TEST(iterators, keep_their_own_element_alive_and_no_other) {
  constexpr int count = 4000;
  std::vector<counted_map::iterator> kept;
  {
    counted_map values;
    fill(values, count);
    std::jthread([&] {
      for (int key = 0; key < count; key += 2) kept.push_back(values.find(key));
    }).join();
    EXPECT_EQ(values.erase_if([](const auto& each) { return each.first != 7; }), count - 1);
    churn(values);
    EXPECT_LT(counted::alive, count / 2 + 500);
    for (const counted_map::iterator& each : kept) ASSERT_EQ(each->second.number, each->first);
    EXPECT_EQ(std::next(kept.front())->first, 7);
    EXPECT_EQ(std::prev(kept.back())->first, 7);

    kept.resize(1);
    kept.resize(100'000, kept[0]);
    churn(values);
    EXPECT_LT(counted::alive, 300);
    EXPECT_EQ(kept.back()->second.number, 0);
  }
  EXPECT_EQ(counted::alive, 0);
  std::jthread([&] { kept.clear(); }).join();
}

TEST(iterators, delay_neither_unsafe_removals_nor_clear) {
  counted_map values;
  fill(values, 100);
  counted_map::iterator first = values.begin();
  const counted_map::iterator erased = values.find(50);
  const counted_map::iterator end = values.end();
  values.unsafe_erase(0);
  EXPECT_EQ(counted::alive, 99);
  values.erase(50);
  EXPECT_TRUE(values.unsafe_extract(erased).empty());
  values.clear();
  EXPECT_EQ(counted::alive, 0);
  first = values.try_emplace(1).first;
  EXPECT_TRUE(std::prev(end) == first);
}

TEST(loops, end_though_their_boundary_is_erased) {
  counted_map values;
  fill(values, 10);
  const counted_map::iterator last = values.lower_bound(3);
  const counted_map::iterator stepped = std::next(values.begin(), 3);
  const counted_map::reverse_iterator low(values.lower_bound(4));
  const auto [two, after_two] = values.equal_range(2);
  values.erase(3);
  churn(values);
  EXPECT_EQ(keys_of(values.begin(), last), (numbers{0, 1, 2}));
  EXPECT_EQ(keys_of(values.begin(), stepped), (numbers{0, 1, 2}));
  EXPECT_EQ(keys_of(values.rbegin(), low), (numbers{9, 8, 7, 6, 5, 4}));
  EXPECT_EQ(keys_of(std::prev(two), last), (numbers{1, 2}));
  EXPECT_TRUE(after_two == std::next(two));
  EXPECT_EQ(keys_of(last, std::next(last, 2)), (numbers{3, 4}));

  values.try_emplace(3);
  EXPECT_EQ(keys_of(values.begin(), last), (numbers{0, 1, 2}));
  values.erase(values.find(3), values.end());
  EXPECT_EQ(keys_of(values.begin(), last), (numbers{0, 1, 2}));
  EXPECT_TRUE(last != values.end() && values.end() != last);
}

struct split {};

// Returns the depth of the deepest piece.
int divide(counted_map::const_range_type whole,
           std::vector<counted_map::const_range_type>& pieces) {
  if (!whole.is_divisible()) {
    pieces.push_back(whole);
    return 0;
  }
  const counted_map::const_range_type second(whole, split());
  const int depth = divide(whole, pieces);
  return 1 + std::max(depth, divide(second, pieces));
}

TEST(ranges, split_evenly_down_to_single_elements) {
  counted_map values;
  EXPECT_TRUE(values.range().empty() && !values.range().is_divisible());
  fill(values, 1000);
  EXPECT_EQ(values.range().size(), 1000U);
  std::vector<counted_map::const_range_type> pieces;
  EXPECT_LE(divide(values.range(), pieces), 16);
  ASSERT_EQ(pieces.size(), 1000U);
  values.erase_if([](const auto& each) { return each.first % 3 != 0; });
  for (int key = 0; key < 1000; ++key) ASSERT_EQ(keys_of(pieces[key]), numbers{key});
}

// Runs `write(random)` on two threads for as long as `read` runs on this one.
template <class Write, class Read>
void beside_writers(Write write, Read read) {
  std::atomic<long> writes = 0;
  const auto writer = [&](const std::stop_token& stop, unsigned seed) {
    for (std::minstd_rand random(seed); !stop.stop_requested(); ++writes) write(random);
  };
  const std::jthread first(writer, 1);
  const std::jthread second(writer, 2);
  for (int round = 0; (round < 50 || writes < 10'000) && !testing::Test::HasFailure(); ++round) {
    read();
  }
}

TEST(iteration, beside_updates_sees_every_lasting_key_in_order) {
  static constexpr int count = 200;
  counted_map values;
  fill(values, count);
  const auto write = [&](std::minstd_rand& random) {
    const int key = static_cast<int>(random() % count);
    if (key % 4 == 0 || random() % 2 == 0) {
      values.insert_or_assign(key, key);
    } else {
      values.erase(key);
    }
  };
  const auto check = [](auto at, const auto& last, int sign, int lasting) {
    for (int previous = -count; at != last; previous = sign * (at++)->first) {
      ASSERT_EQ(at->second.number, at->first);
      ASSERT_GT(sign * at->first, previous);
      lasting -= at->first % 4 == 0;
    }
    EXPECT_EQ(lasting, 0);
  };
  beside_writers(write, [&] {
    check(values.begin(), values.end(), 1, count / 4);
    check(values.rbegin(), values.rend(), -1, count / 4);
    check(values.begin(), values.lower_bound(97), 1, 25);
    std::vector<counted_map::const_range_type> pieces;
    divide(values.range(), pieces);
    int lasting = 0;
    for (const auto& piece : pieces) {
      for (const auto& each : piece) lasting += each.first % 4 == 0;
    }
    EXPECT_EQ(lasting, count / 4);
  });
}

TEST(iterators, stay_valid_while_copies_replace_each_other) {
  counted_map values;
  beside_writers([&](std::minstd_rand& /*random*/) { values.insert_or_assign(1, 1); },
                 [&] {
                   std::vector<counted_map::iterator> copies(1, values.try_emplace(1, 1).first);
                   for (int turn = 0; turn < 300; ++turn) {
                     copies = std::vector(2, copies[0]);
                     ASSERT_EQ(copies[1]->second.number, 1);
                   }
                 });
}

// Separators borrow the keys that it orders.
struct own_order {
  bool operator()(int a, int b) const { return a < b; }
};

// A mapped value that calls a function when it is destroyed.
using farewell = std::shared_ptr<void>;
using borrowing_map = tiny_map<int, farewell, own_order>;

template <class F>
farewell on_destruction(F f) {
  return {nullptr, [f](void* /*nothing*/) { f(); }};
}

TEST(unsafe_erase, loses_no_key_that_the_destructor_of_an_erased_value_inserts) {
  constexpr int count = 2000;
  int going = 0;
  std::set<int> added;
  borrowing_map values;
  const auto add_just_before = [&] {
    if (going != 0 && added.insert(going - 1).second) values.emplace(going - 1, nullptr);
  };
  for (int key = 1; key <= count; ++key) values.emplace(2 * key, nullptr);
  for (int key = 1; key <= count; ++key) {
    values.insert_or_assign(-1, on_destruction(add_just_before));
    going = 2 * (key * 773 % count + 1);
    values.unsafe_erase(going);
    going = 0;
    if (key % 16 != 0) continue;
    ASSERT_NO_THROW(values.validate());
  }
  ASSERT_FALSE(added.empty());
  for (const int key : added) ASSERT_TRUE(values.contains(key)) << key;
}

TEST(erase, takes_a_limit_that_goes_with_one_of_the_elements) {
  constexpr int count = 4000;
  borrowing_map::const_iterator limit;
  borrowing_map values;
  for (int key = 0; key < count; ++key) {
    values.emplace(key, key == 1 ? on_destruction([&] { limit = {}; }) : nullptr);
  }
  limit = values.find(count - 1);
  values.erase(values.begin(), limit);
  EXPECT_TRUE(limit == borrowing_map::const_iterator());
  EXPECT_EQ(values.size(), 1U);
}

TEST(equal_keys, stay_in_the_order_of_insertion_beside_erases) {
  struct ticket {
    explicit ticket(long number) : drawn(number) {}

    long drawn;                      // before the insert began
    std::atomic<long> returned{-1};  // the next to be drawn when it had returned
  };
  tiny_multimap<int, ticket, own_order> values;
  std::atomic<long> tickets = 0;
  const auto write = [&](std::minstd_rand& random) {
    const int key = static_cast<int>(random() % 4);
    if (random() % 40 == 0) {
      values.erase(key);
    } else if (const auto first = values.find(key); first != values.end() && random() % 3 == 0) {
      values.erase(first);
    } else {
      const auto added = values.emplace(key, tickets++).first;
      added->second.returned = tickets.load();
    }
  };
  beside_writers(write, [&] {
    long latest = -1;
    for (auto [at, last] = values.equal_range(1); at != last && at->first == 1; ++at) {
      const long returned = at->second.returned;
      ASSERT_TRUE(returned == -1 || latest < returned);
      latest = std::max(latest, at->second.drawn);
    }
  });
  values.validate();
}

}  // namespace
}  // namespace trefoil::test
