// Maps take little memory, and give it back.
#include <unistd.h>

#include <trefoil/reclaim/detail/memory/slab.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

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

// The pools' bytes for a map of 32 entries that 32 live threads have each updated many times.
template <class Map>
std::size_t bytes_of_a_small_map() {
  constexpr int threads = 32;
  std::vector<Map> maps(20);
  const std::size_t before = resources::in_use().pool_bytes;
  {
    std::latch all_done(threads);
    std::vector<std::jthread> updaters(threads);
    for (std::jthread& each : updaters) {
      each = std::jthread([&] {
        for (Map& map : maps) {
          for (int key = 0; key < 32; ++key) {
            map.erase(key * 7 % 32);
            map.insert_or_assign(key * 7 % 32, key);
          }
        }
        all_done.arrive_and_wait();
      });
    }
  }
  for (const Map& map : maps) {
    EXPECT_EQ(map.validate().entries, 32U);
    const path_stats counts = map.stats();
    EXPECT_GE(counts.fast + counts.middle + counts.fallback, threads * 32U);
  }
  return (resources::in_use().pool_bytes - before) / maps.size();
}

// Threads whose transactions keep failing get more, to be tuned by.
TEST(small_maps, stay_small_however_many_threads_update_them) {
  if (htm_status().usable) GTEST_SKIP() << "the size depends on the hardware's aborts";
  EXPECT_LE((bytes_of_a_small_map<btree_map<int, int>>()), 4096U);
  EXPECT_LE((bytes_of_a_small_map<concurrent_map<int, int>>()), 5120U);
}

TEST(pools, give_the_free_slabs_of_one_size_to_another) {
  const detail::current_thread thread;
  const auto slabs_used_for = [&](std::size_t bytes) {
    std::vector<void*> blocks((8 << 20) / bytes);
    std::set<detail::word> slabs;
    for (void*& block : blocks) {
      block = detail::allocate_block(*thread, detail::default_heap, bytes);
      slabs.insert(detail::to_word(block) / detail::slab_bytes);
    }
    for (void* block : blocks) detail::free_block(block, bytes);
    detail::return_cached_blocks(*thread);
    return slabs;
  };
  const std::set<detail::word> first = slabs_used_for(1536);
  const std::set<detail::word> second = slabs_used_for(1792);
  const auto shared =
      std::ranges::count_if(second, [&](auto slab) { return first.contains(slab); });
  EXPECT_GT(shared, std::ssize(first) / 2);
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
