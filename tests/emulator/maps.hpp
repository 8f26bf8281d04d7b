// The maps that run under the emulator, behind one interface so that each is compiled once.
#pragma once

#include <trefoil/htm/options.hpp>

#include <memory>
#include <span>
#include <string_view>

#include "tests/history/subject.hpp"

namespace trefoil::emulator {

class any_map {
 public:
  virtual ~any_map() = default;
  virtual history::subject& calls() = 0;
  virtual path_stats stats() const = 0;
};

// What the tests may expect of a map.
struct map_habits {
  int keys = 64;                // enough for a tree of several levels
  bool rebalances = true;       // it counts rebalancing steps
  bool edits_in_place = false;  // its fast path inserts, assigns and erases without allocating
};

struct map_kind : map_habits {
  std::string_view name;
  std::unique_ptr<any_map> (*make)(const options&);
};

std::span<const map_kind> map_kinds();

}  // namespace trefoil::emulator
