#include "tests/scheduler/heap_watch.hpp"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "tests/scheduler/execution.hpp"

namespace trefoil::scheduler {
namespace {

struct span {
  std::uintptr_t begin;
  std::uintptr_t end;
  bool operator==(const span&) const = default;
};

std::vector<span> live;
std::vector<span> freed;  // disjoint and ascending

span span_of(const void* block, std::size_t size) {
  const auto begin = reinterpret_cast<std::uintptr_t>(block);
  return {begin, begin + size};
}

auto first_freed_past(std::uintptr_t address) {
  return std::partition_point(freed.begin(), freed.end(),
                              [&](const span& each) { return each.end <= address; });
}

}  // namespace

void watch_allocated(const void* block, std::size_t size) {
  const span taken = span_of(block, size);
  auto place = first_freed_past(taken.begin);
  while (place != freed.end() && place->begin < taken.end) place = freed.erase(place);
  live.push_back(taken);
}

void watch_freed(const void* block, std::size_t size) {
  const span given = span_of(block, size);
  const auto place = std::find(live.begin(), live.end(), given);
  if (place == live.end()) fail("double free, or a free of the wrong size");
  *place = live.back();
  live.pop_back();
  freed.insert(first_freed_past(given.begin), given);
}

bool is_freed(const void* address) {
  const auto number = reinterpret_cast<std::uintptr_t>(address);
  const auto place = first_freed_past(number);
  return place != freed.end() && place->begin <= number;
}

std::size_t live_blocks() { return live.size(); }

void forget_freed_blocks() { freed.clear(); }

}  // namespace trefoil::scheduler
