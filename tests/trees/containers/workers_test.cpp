// The containers in the hands of oneTBB's and OpenMP's worker threads.
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_for_each.h>
#include <oneapi/tbb/parallel_reduce.h>
#include <oneapi/tbb/task_arena.h>

#include "support.hpp"

namespace trefoil::test {
namespace {

using map_type = concurrent_map<int, long>;

constexpr int count = 10'000;

TEST(workers, of_onetbb_fill_change_sum_and_erase) {
  const tbb::global_control allowed(tbb::global_control::max_allowed_parallelism, 4);
  tbb::task_arena(4).execute([] {
    map_type map;
    tbb::parallel_for(0, count, [&](int key) { map.emplace(key, key); });
    tbb::parallel_for(map.range(), [](const map_type::range_type& part) {
      for (auto& [key, value] : part) value += key;
    });
    tbb::parallel_for_each(map.begin(), map.end(), [](auto& element) { ++element.second; });
    const auto add = [](const map_type::const_range_type& part, long sum) {
      for (const auto& element : part) sum += element.second;
      return sum;
    };
    EXPECT_EQ(tbb::parallel_reduce(std::as_const(map).range(), 0L, add, std::plus<>()),
              long{count} * count);

    // Each piece erases its first element, which is where the piece before it ends.
    std::atomic<int> visits = 0;
    const auto erase = [&](const map_type::range_type& part) {
      for (const auto& element : part) {
        ++visits;
        map.erase(element.first);
      }
    };
    tbb::parallel_for(map.range(), erase, tbb::simple_partitioner());
    EXPECT_EQ(visits, count);
    EXPECT_TRUE(map.empty());
    tbb::parallel_for(map.range(), erase, tbb::static_partitioner());
    EXPECT_EQ(visits, count);
  });
}

TEST(workers, of_openmp_insert_and_erase) {
  map_type map;
  long erased = 0;
#pragma omp parallel for num_threads(4) schedule(dynamic, 16) reduction(+ : erased)
  for (int key = 0; key < count; ++key) {
    map[key] = key;
    if (key % 2 != 0) erased += static_cast<long>(map.erase(key));
  }
  EXPECT_EQ(erased, count / 2);
  EXPECT_EQ(map.validate().entries, count / 2);
  EXPECT_EQ(map.rbegin()->second, count - 2);
}

}  // namespace
}  // namespace trefoil::test
