// The pools need few mappings, and little more address space than they use.
#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <trefoil/reclaim/detail/memory/slab.hpp>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <vector>

namespace trefoil::test {
namespace {

using namespace detail;

constexpr std::size_t megabyte = 1 << 20;

std::ptrdiff_t mappings() {
  std::ifstream lines("/proc/self/maps");
  return std::count(std::istreambuf_iterator<char>(lines), {}, '\n');
}

std::size_t address_space() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * getpagesize();
}

void* allocate() { return allocate_block(*current_thread(), default_heap, largest_block); }

TEST(address_space, is_a_few_mappings_also_with_holes_in_every_other_chunk) {
  const std::ptrdiff_t before = mappings();
  std::vector<void*> blocks(256 * megabyte / largest_block);
  for (void*& block : blocks) block = allocate();
  EXPECT_LE(mappings() - before, 12);
  const auto in_odd_chunk = [](void* block) { return to_word(block) / chunk_bytes % 2 != 0; };
  for (const bool odd : {true, false}) {
    for (void* block : blocks) {
      if (in_odd_chunk(block) == odd) free_block(block, largest_block);
    }
    EXPECT_LE(mappings() - before, 12);
  }
}

// Exits with the megabytes that the pools then served.
[[noreturn]] void fill_under_a_limit(std::size_t room, std::size_t most) {
  allocate();
  const rlimit limit{address_space() + room, RLIM_INFINITY};
  if (setrlimit(RLIMIT_AS, &limit) != 0) std::abort();
  std::size_t served = 0;
  try {
    for (; served < most; served += largest_block) allocate();
    if (std::malloc(room - most - 16 * megabyte) == nullptr) served = 0;
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): it is full
  }
  std::_Exit(static_cast<int>(served / megabyte));
}

TEST(address_space, under_a_limit_is_all_usable_and_what_is_unused_serves_malloc) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto at_least = [](int megabytes) {
    return [=](int status) { return WIFEXITED(status) && WEXITSTATUS(status) >= megabytes; };
  };
  EXPECT_EXIT(fill_under_a_limit(100 * megabyte, SIZE_MAX), at_least(95), "");
  EXPECT_EXIT(fill_under_a_limit(120 * megabyte, 70 * megabyte), at_least(70), "");
}

}  // namespace
}  // namespace trefoil::test
