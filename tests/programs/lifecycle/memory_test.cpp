// Erased values are destroyed soon, and their memory goes back to the system.
#include <unistd.h>

#include <trefoil/reclaim/detail/memory/slab.hpp>
#include <trefoil/trees/btree_map.hpp>

#include <algorithm>
#include <array>
#include <fstream>
#include <latch>
#include <semaphore>
#include <set>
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
TEST_F(large_values, behind_a_pointer_are_destroyed_within_a_hundred_updates_or_so) {
  btree_map<int, std::shared_ptr<fragile>> map;
  long peak = 0;
  for (int turn = 0; turn < 2000; ++turn) {
    map.insert_or_assign(0, std::make_shared<fragile>(turn));
    peak = std::max(peak, fragile::alive.load());
  }
  EXPECT_LT(peak, 150);
}

TEST(pools, share_slabs_among_threads_that_hardly_allocate) {
  constexpr std::size_t bytes = 1000;  // a size that no map here uses
  std::set<detail::word> slabs;
  std::binary_semaphore allocated(0);
  std::latch counted(1);
  std::vector<std::jthread> idle(64);
  for (std::jthread& each : idle) {
    each = std::jthread([&] {
      const detail::current_thread thread;
      void* block = detail::allocate_block(*thread, detail::default_heap, bytes);
      slabs.insert(detail::to_word(block) / detail::slab_bytes);
      allocated.release();
      counted.wait();
      detail::free_block(block, bytes);
    });
    while (!allocated.try_acquire()) std::this_thread::yield();
  }
  EXPECT_LE(slabs.size(), idle.size() / 4);
  counted.count_down();
}

#ifndef TREFOIL_SANITIZED  // a sanitizer's shadow memory stays resident
long resident_bytes() {
  long size = 0;
  long resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * getpagesize();
}

// An integer is held in its leaf, and an array in a block of its own.
template <class T>
class resident_memory : public leak_checked {
 protected:
  static constexpr std::uint64_t count = sizeof(T) == 8 ? 1'200'000 : 400'000;

  static std::uint64_t key_at(std::uint64_t index) { return index * 0x9e3779b97f4a7c15; }

  void SetUp() override {
    for (std::uint64_t index = 0; index < count; ++index) map->insert(key_at(index), T{});
    ASSERT_GT(resident_bytes() - at_start, 20 << 20);
  }

  void TearDown() override {
    EXPECT_LT(resident_bytes() - at_start, 4 << 20);
    map.reset();
    leak_checked::TearDown();
  }

  const long at_start = resident_bytes();
  std::optional<btree_map<std::uint64_t, T>> map{std::in_place};
};

using value_types = testing::Types<std::uint64_t, std::array<std::uint64_t, 3>>;
TYPED_TEST_SUITE(resident_memory, value_types);

TYPED_TEST(resident_memory, goes_back_when_the_map_is_destroyed) { this->map.reset(); }

TYPED_TEST(resident_memory, goes_back_when_the_map_is_cleared) { this->map->clear(); }

TYPED_TEST(resident_memory, goes_back_when_every_key_is_erased) {
  for (std::uint64_t index = 0; index < this->count; ++index) {
    this->map->erase(this->key_at(index * 7919 % this->count));
  }
  EXPECT_EQ(this->map->size(), 0U);
}
#endif

}  // namespace
}  // namespace trefoil::test
