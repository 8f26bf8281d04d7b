// Sorted input makes a chain of a tree that does not rebalance. No operation may recurse along it.
#include <algorithm>
#include <cstdint>

#include "maps.hpp"

namespace trefoil::test {
namespace {

using history::method;

// The most stack in use whenever the map compares, copies or destroys a key.
std::uintptr_t stack_used(map_maker make, int count, bool ascending) {
  const auto key_at = [&](int index) { return ascending ? index : count - index; };
  auto map = make({});
  for (int index = 0; index < count; ++index) map->calls().perform({method::insert, key_at(index)});

  const auto top = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  std::uintptr_t lowest = top;
  const watcher gauge([&](site /*where*/) {
    lowest = std::min(lowest, reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0)));
  });
  for (const method what : {method::insert, method::insert_or_assign, method::get, method::erase}) {
    map->calls().perform({what, key_at(count)});
  }
  if (map->calls().offers(method::scan)) {
    EXPECT_EQ(std::ssize(map->calls().perform({.what = method::scan, .end = 9999}).found), count);
  }
  map->calls().validate();
  EXPECT_EQ(std::ssize(map->copy()->contents()), count);
  map.reset();
  return top - lowest;
}

using sorted_input = for_each_map;

TEST_P(sorted_input, needs_no_more_stack_when_there_is_more_of_it) {
  constexpr std::uintptr_t room_for_a_few_more_levels = 4096;
  for (const bool ascending : {true, false}) {
    EXPECT_LT(stack_used(GetParam().make, 800, ascending),
              stack_used(GetParam().make, 100, ascending) + room_for_a_few_more_levels);
  }
}

INSTANTIATE_TEST_SUITE_P(maps, sorted_input, each_map(), testing::PrintToStringParamName());

}  // namespace
}  // namespace trefoil::test
