// A lookup writes nothing that threads share: it runs with the maps, their nodes and their elements
// write-protected. This is a program of its own, so that the pools have only one chunk.
#include <gtest/gtest.h>
#include <sched.h>
#include <sys/mman.h>

#include <trefoil/reclaim/detail/memory/slab.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

#include <csignal>

namespace trefoil::detail {
namespace {

constexpr int count = 2000;

struct maps {
  concurrent_map<int, int> elements;
  btree_map<int, int> values;
};

void* chunk_of(const void* block) { return to_pointer<void>(to_word(block) & ~(chunk_bytes - 1)); }

// Each NUMA node has chunks of its own.
void stay_on_this_cpu() {
  cpu_set_t here;
  CPU_ZERO(&here);
  CPU_SET(sched_getcpu(), &here);
  ASSERT_EQ(sched_setaffinity(0, sizeof here, &here), 0);
}

// How many of six lookups give the right answer. The even keys are present.
int look_up(const maps& both, int key) {
  const bool present = key % 2 == 0;
  const int next = key + (present ? 2 : 1);
  return (both.elements.contains(key) == present) +
         ((both.elements.find(key) != both.elements.end()) == present) +
         (both.elements.upper_bound(key)->first == next) + (both.values.contains(key) == present) +
         (both.values.get(key).has_value() == present) +
         (both.values.higher(key) == std::pair(next, next));
}

TEST(lookups, write_to_no_map_node_or_element) {
  stay_on_this_cpu();
  maps* both = create<maps>(*current_thread(), default_heap);
  for (int key = 0; key <= count; key += 2) {
    both->elements.emplace(key, key);
    both->values.insert(key, key);
  }
  void* const chunk = chunk_of(both);
  ASSERT_LT(pool_bytes_in_use(), chunk_bytes / 4);
  ASSERT_EQ(chunk_of(&both->elements.at(count)), chunk);

  ASSERT_EQ(mprotect(chunk, chunk_bytes, PROT_READ), 0);
  int right = 0;
  for (int key = 0; key < count; ++key) right += look_up(*both, key);
  EXPECT_EQ(right, 6 * count);
  std::signal(SIGSEGV, SIG_DFL);  // ThreadSanitizer's handler deadlocks on a fault in an atomic
  EXPECT_EXIT(both->elements.erase(0), testing::KilledBySignal(SIGSEGV), "");
  EXPECT_EXIT(both->values.erase(0), testing::KilledBySignal(SIGSEGV), "");
  ASSERT_EQ(mprotect(chunk, chunk_bytes, PROT_READ | PROT_WRITE), 0);
  destroy(both);
}

}  // namespace
}  // namespace trefoil::detail
