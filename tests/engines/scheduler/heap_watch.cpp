#include "tests/engines/scheduler/heap_watch.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "tests/engines/scheduler/execution.hpp"

namespace trefoil::scheduler {
namespace {

struct span {
  std::uintptr_t begin;
  std::uintptr_t end;
  bool operator==(const span&) const = default;
};

std::vector<span> live;
std::vector<span> freed;  // disjoint and ascending

constexpr unsigned char poison = 0xdd;
bool withholding = false;
std::vector<std::span<unsigned char>> withheld;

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

bool watch_freed(void* block, std::size_t size) {
  const span given = span_of(block, size);
  const auto place = std::find(live.begin(), live.end(), given);
  if (place == live.end()) fail("double free, or a free of the wrong size");
  *place = live.back();
  live.pop_back();
  freed.insert(first_freed_past(given.begin), given);
  std::memset(block, poison, size);
  if (withholding) withheld.emplace_back(static_cast<unsigned char*>(block), size);
  return !withholding;
}

void withhold_freed_blocks() { withholding = true; }

void release_withheld_blocks(void (*free)(void* block, std::size_t size)) {
  withholding = false;
  for (const std::span<unsigned char> block : withheld) {
    if (std::ranges::count(block, poison) != std::ssize(block)) fail("write after free");
    watch_allocated(block.data(), block.size());
    free(block.data(), block.size());
  }
  withheld.clear();
}

bool is_freed(const void* address) {
  const auto number = reinterpret_cast<std::uintptr_t>(address);
  const auto place = first_freed_past(number);
  return place != freed.end() && place->begin <= number;
}

std::size_t live_blocks() { return live.size(); }

void forget_freed_blocks() { freed.clear(); }

}  // namespace trefoil::scheduler
