// Erased values are destroyed soon, and a few at a time.
#include <trefoil/trees/btree_map.hpp>

#include <algorithm>
#include <latch>
#include <semaphore>
#include <thread>
#include <vector>

#include "maps.hpp"

namespace trefoil::test {
namespace {

using history::method;
using garbage = for_each_map;

TEST_P(garbage, goes_with_its_map_though_the_thread_that_erased_it_is_idle) {
  auto map = make();
  for (int key = 0; key < 100; ++key) map->calls().perform({method::insert, key});
  std::latch erased(1);
  std::latch checked(1);
  const std::jthread idle([&] {
    for (int key = 0; key < 50; ++key) map->calls().perform({method::erase, key});
    map->calls().perform({method::insert_or_assign, 50});
    erased.count_down();
    checked.wait();
  });
  erased.wait();
  map.reset();
  EXPECT_EQ(fragile::alive, before.objects);
  checked.count_down();
}

// One thread only inserts and another only erases, at most `lead` keys behind. Returns the most
// objects alive at once.
template <class Insert, class Erase>
long peak_of_pipeline(int count, int lead, Insert insert, Erase erase) {
  std::counting_semaphore<> room(lead);
  std::counting_semaphore<> ready(0);
  const std::jthread inserter([&] {
    for (int key = 0; key < count; ++key) {
      while (!room.try_acquire()) std::this_thread::yield();
      insert(key);
      ready.release();
    }
  });
  long peak = 0;
  for (int key = 0; key < count; ++key) {
    while (!ready.try_acquire()) std::this_thread::yield();
    erase(key);
    peak = std::max(peak, fragile::alive.load());
    room.release();
  }
  return peak;
}

TEST_P(garbage, is_bounded_when_one_thread_inserts_and_another_erases) {
  const auto map = make();
  history::subject& calls = map->calls();
  std::size_t pool_peak = 0;
  const long peak = peak_of_pipeline(
      2500, 50, [&](int key) { calls.perform({method::insert, key * 7919 % 10007}); },
      [&](int key) {
        EXPECT_TRUE(calls.perform({method::erase, key * 7919 % 10007}).flag);
        if (key % 500 == 0) pool_peak = std::max(pool_peak, detail::pool_bytes_in_use());
      });
  EXPECT_LT(peak, 1500);
  EXPECT_LT(pool_peak, before.pool_bytes + (1U << 20));
}

TEST_P(garbage, is_not_held_back_by_parked_threads) {
  constexpr int parked = 100;
  const auto map = make();
  map->calls().perform({method::insert, 0});
  std::latch arrived(parked);
  std::latch released(1);
  std::vector<std::jthread> threads(parked);
  for (std::jthread& thread : threads) {
    thread = std::jthread([&] {
      map->calls().perform({method::contains, 0});
      arrived.count_down();
      released.wait();
    });
  }
  arrived.wait();
  for (int turn = 0; turn < 2000; ++turn) map->calls().perform({method::insert_or_assign, 0, turn});
  EXPECT_LT(fragile::alive, 400);
  released.count_down();
}

// Threads that each make some calls, one after another, and then stay idle until its end.
class idlers {
 public:
  template <class Work>
  idlers(int count, Work work) {
    for (int number = 0; number < count; ++number) {
      std::binary_semaphore done(0);
      threads_.emplace_back([&, number] {
        work(number);
        done.release();
        released_.wait();
      });
      while (!done.try_acquire()) std::this_thread::yield();
    }
  }
  idlers(const idlers&) = delete;
  idlers& operator=(const idlers&) = delete;
  ~idlers() { released_.count_down(); }

 private:
  std::latch released_{1};
  std::vector<std::jthread> threads_;
};

long values_alive() { return bulky::tally::alive; }

TEST_P(garbage, is_all_destroyed_by_reclaim_whoever_erased_it) {
  for (const int keys : {8, 400}) {  // only the threads of a large map have shards of their own
    const auto map = make();
    history::subject& calls = map->calls();
    calls.perform({method::reclaim});
    for (int key = 0; key < keys; ++key) calls.perform({method::insert, key});
    const idlers erasers(4, [&](int number) {
      for (int key = number; key < keys; key += 4) {
        calls.perform({method::get, key});
        calls.perform({number == 0 ? method::insert_or_assign : method::erase, key});
      }
    });
    calls.perform({method::reclaim});
    EXPECT_EQ(values_alive(), keys / 4);
    calls.validate();
    for (int key = 0; key < keys; key += 4) calls.perform({method::erase, key});
    calls.perform({method::reclaim});
    EXPECT_EQ(values_alive(), 0);
  }
}

TEST_P(garbage, of_idle_threads_is_destroyed_by_the_updates_of_others) {
  constexpr int keys = 400;
  const auto map = make();
  history::subject& calls = map->calls();
  for (int key = 0; key < keys; ++key) calls.perform({method::insert, key});
  const idlers erasers(20, [&](int number) {
    for (int key = 0; key < 5; ++key) calls.perform({method::erase, 5 * number + key});
  });
  for (int turn = 0; turn < 300; ++turn) calls.perform({method::insert_or_assign, keys - 1});
  EXPECT_LT(values_alive(), keys - 100 + 40);
}

TEST_P(garbage, of_a_stall_elsewhere_goes_a_part_at_a_time) {
  constexpr int backlog = 4000;
  for (const bool clears : {false, true}) {
    const auto map = make();
    history::subject& calls = map->calls();
    if (clears && !calls.offers(method::clear)) break;
    {
      const detail::current_thread thread;
      const debra::hold stall(*thread);
      for (int turn = 0; turn < backlog; ++turn) {
        calls.perform({method::insert_or_assign, clears ? turn : turn % 16});
      }
      if (clears) calls.perform({method::clear});
    }
    ASSERT_GE(values_alive(), backlog);
    long most_destroyed = 0;
    for (int turn = 0; turn < 100; ++turn) {
      const long alive = values_alive();
      calls.perform({method::insert_or_assign, 0});
      most_destroyed = std::max(most_destroyed, alive - values_alive());
    }
    EXPECT_LT(most_destroyed, 600);
    EXPECT_LT(values_alive(), 60);
  }
}

INSTANTIATE_TEST_SUITE_P(maps, garbage, each_map(), testing::PrintToStringParamName());

using large_values = leak_checked;

// Each value takes 64 KB, so the map should keep a handful of erased ones, not hundreds.
TEST_F(large_values, are_destroyed_within_a_few_updates) {
  constexpr long parts = 64;
  btree_map<int, std::vector<bulky>> map;
  const std::vector<bulky> value(parts, bulky(0));
  const long peak = peak_of_pipeline(
      150, 4, [&](int key) { map.insert(key, value); }, [&](int key) { map.erase(key); });
  EXPECT_LT(peak / parts, 32);
}

// The map cannot tell how much such a value owns.
TEST_F(large_values, behind_a_pointer_are_few_beside_the_entries_of_a_small_map) {
  btree_map<int, std::shared_ptr<fragile>> map;
  long peak = 0;
  for (int turn = 0; turn < 2000; ++turn) {
    map.insert_or_assign(0, std::make_shared<fragile>(turn));
    peak = std::max(peak, fragile::alive.load());
  }
  EXPECT_LE(peak, 24);
}

}  // namespace
}  // namespace trefoil::test
