// The maps that run under the emulator, behind one interface so that each is compiled once.
#pragma once

#include <trefoil/htm/options.hpp>

#include <memory>
#include <span>
#include <string_view>

#include "tests/engines/history/subject.hpp"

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

template <class Map>
class held_map final : public any_map {
 public:
  explicit held_map(const options& chosen) : map_(chosen) {}

  history::subject& calls() override { return calls_; }
  path_stats stats() const override { return map_.stats(); }

 private:
  Map map_;
  history::map_subject<Map> calls_{map_};
};

template <class Map>
constexpr map_kind join(std::string_view name, map_habits habits = {}) {
  return {habits, name, [](const options& chosen) -> std::unique_ptr<any_map> {
            return std::make_unique<held_map<Map>>(chosen);
          }};
}

std::span<const map_kind> map_kinds();

}  // namespace trefoil::emulator
