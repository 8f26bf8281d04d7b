// What keeps an erased element alive, and what must not.
#include <numeric>
#include <random>
#include <thread>

#include "support.hpp"

namespace trefoil::test {
namespace {

// Separators borrow the keys that it orders.
struct uncoded_order {
  bool operator()(int a, int b) const { return a < b; }
};

template <class Container>
class erased_elements : public testing::Test {
 protected:
  void insert_each(int first, int last) {
    for (int key = first; key < last; ++key) all.emplace(key, key);
  }

  long alive_after_reclaim() {
    all.reclaim();
    return counted::alive;
  }

  Container all;
};

using counting_containers = testing::Types<tiny_map<int, counted>, tiny_multimap<int, counted>,
                                           tiny_map<int, counted, uncoded_order>,
                                           tiny_multimap<int, counted, uncoded_order>>;
TYPED_TEST_SUITE(erased_elements, counting_containers);

TYPED_TEST(erased_elements, are_kept_by_a_blocked_scan_only_if_it_sees_them) {
  for (const int seen : {10, 300}) {  // only the long one opens a snapshot
    this->insert_each(0, 300);
    int expected = 0;
    this->all.scan(0, seen, [&](int key, const counted& value) {
      if (key == 0) {
        for (int each = 0; each < 300; ++each) this->all.erase(each);
        for (int turn = 0; turn < 1000; ++turn) {
          this->all.emplace(turn % 300, -turn);
          this->all.erase(turn % 300);
        }
        EXPECT_EQ(this->alive_after_reclaim(), seen);
      }
      EXPECT_EQ(value.number, expected++);
    });
    EXPECT_EQ(expected, seen);
    EXPECT_EQ(this->alive_after_reclaim(), 0);
  }
}

TYPED_TEST(erased_elements, are_kept_by_their_iterators_and_by_nothing_else) {
  std::mt19937 random(1);
  numbers keys(1500);
  std::iota(keys.begin(), keys.end(), 0);
  this->insert_each(0, 750);  // in order, which leaves full nodes side by side
  std::shuffle(keys.begin(), keys.end(), random);
  for (const int key : keys) {
    if (key >= 750) this->all.emplace(key, key);
  }
  std::vector<typename TypeParam::iterator> kept;
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (i % 50 == 0) kept.push_back(this->all.find(keys[i]));
    i % 50 != 0 && i % 7 == 0 ? this->all.unsafe_erase(keys[i]) : this->all.erase(keys[i]);
    ASSERT_EQ(this->alive_after_reclaim(), this->all.size() + kept.size()) << i;
    if (i % 100 == 0) this->all.validate();
  }
  for (const auto& each : kept) EXPECT_EQ(each->second.number, each->first);
  kept.clear();
  EXPECT_EQ(this->alive_after_reclaim(), 0);
}

TYPED_TEST(erased_elements, of_a_backlog_are_not_kept_by_iterators_that_are_gone) {
  constexpr int count = 3000;
  this->insert_each(0, count + 100);
  std::vector<typename TypeParam::iterator> kept;
  for (int key = 0; key < count; key += 2) kept.push_back(this->all.find(key));
  {
    const detail::current_thread thread;
    const debra::hold stall(*thread);
    for (int key = 0; key < count; ++key) this->all.erase(key);
  }
  const long in_backlog = counted::alive;
  for (int key = count; counted::alive > in_backlog - 200; ++key) {
    this->all.emplace(-key, 0);
    this->all.erase(-key);
  }
  kept.clear();
  EXPECT_EQ(this->alive_after_reclaim(), this->all.size());
}

TEST(equal_keys, stay_together_when_an_unsafe_removal_lends_one_to_a_separator) {
  for (int removed = 10; removed < 200; removed += 10) {
    tiny_multimap<int, counted, uncoded_order> all;
    for (int key = 0; key < 200; key += 10) all.emplace(key, 0);
    all.erase(removed - 10);
    all.emplace(removed - 1, 1);
    all.unsafe_erase(removed);
    all.emplace(removed - 1, 2);
    EXPECT_EQ(all.count(removed - 1), 2U);
    all.validate();
  }
}

TEST(replaced_elements, lend_no_keys) {
  tiny_map<int, counted, uncoded_order> all;
  for (int key = 0; key < 500; ++key) all.emplace(key, counted::watched);
  for (int key = 0; key < 500; ++key) all.insert_or_assign(key * 7 % 500, 0);
  all.reclaim();
  EXPECT_EQ(counted::watched_alive, 0);
  EXPECT_EQ(all.validate().entries, 500U);
}

// Nothing says how large such a value is, and each could be huge.
TEST(replaced_elements, of_a_small_container_are_few_whatever_else_the_process_holds) {
  tiny_map<int, int, uncoded_order> other;
  for (int key = 0; key < 20'000; ++key) other.emplace(key, 0);
  concurrent_map<int, counted> few;
  long peak = 0;
  for (int turn = 0; turn < 3000; ++turn) {
    few.insert_or_assign(turn % 8, turn);
    if (turn > 1000) peak = std::max(peak, counted::alive.load());  // past earlier tests' iterators
  }
  EXPECT_LE(peak, 28);
}

TEST(replaced_elements, of_a_small_container_are_few_however_many_threads_take_turns) {
  constexpr int threads = 4;
  concurrent_map<int, counted> few;
  std::atomic<int> turn = 0;
  long peak = 0;
  std::vector<std::jthread> takers(threads);
  for (int own = 0; own < threads; ++own) {
    takers[own] = std::jthread([&, own] {
      for (int next = own; next < 3000; next += threads) {
        while (turn != next) std::this_thread::yield();
        few.insert_or_assign(next % 8, next);
        if (next > 1000) peak = std::max(peak, counted::alive.load());
        ++turn;
      }
    });
  }
  takers.clear();
  EXPECT_LE(peak, 28);
}

TEST(equal_keys, come_after_an_erased_one_whichever_thread_inserts) {
  tiny_multimap<int, counted> all;
  auto last = all.emplace(5, 0).first;
  for (int turn = 1; turn < 40; ++turn) {
    if (turn % 3 != 0) all.erase(last);
    std::jthread([&] { all.emplace(5, turn); }).join();
    ASSERT_TRUE(++last != all.end());
    ASSERT_EQ(last->second.number, turn);
  }
  all.validate();
}

}  // namespace
}  // namespace trefoil::test
