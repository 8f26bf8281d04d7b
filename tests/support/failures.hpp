// Makes the first copy, comparison or allocation of every operation fail, then the second, and so
// on until no operation has that many.
//
//   inject_failures(make_tested<btree_map<fragile, bulky>>, failure::copy);
//
// Only `make_tested` is compiled for each map. A program that uses this links trefoil_failures.
#pragma once

#include <trefoil/htm/options.hpp>

#include <memory>

#include "tests/engines/history/subject.hpp"
#include "tests/support/fragile.hpp"

namespace trefoil::test {

class tested_map {
 public:
  virtual ~tested_map() = default;
  virtual history::subject& calls() = 0;
  virtual path_stats stats() const = 0;
  virtual std::unique_ptr<tested_map> copy() const = 0;

  history::entries contents() { return calls().perform({history::method::for_each}).found; }
};

using map_maker = std::unique_ptr<tested_map> (*)(const options&);

template <class Map>
std::unique_ptr<tested_map> make_tested(const options& chosen) {
  class holder final : public tested_map {
   public:
    explicit holder(const options& chosen) : map_(chosen) {}
    explicit holder(const Map& original) : map_(original) {}

    history::subject& calls() override { return calls_; }
    path_stats stats() const override { return map_.stats(); }
    std::unique_ptr<tested_map> copy() const override { return std::make_unique<holder>(map_); }

   private:
    history::map_subject<Map> calls_{map_};  // first, so that it outlives the map's values
    Map map_;
  };
  return std::make_unique<holder>(chosen);
}

// What a test can leak: `fragile` objects, and blocks of the pools. Read while no other thread that
// has used a map is alive.
struct resources {
  static resources in_use();
  bool operator==(const resources&) const = default;

  long objects;
  std::size_t pool_bytes;
};

enum class failure { copy, comparison, callback, allocation };

struct failure_counts {
  int thrown = 0;                   // reached the caller, and left the map as it was
  int absorbed = 0;                 // did not, and the operation took effect
  int absorbed_in_rebalancing = 0;  // and it cut the operation's rebalancing short
  bool rebalances = false;
};

// Throws std::logic_error if a failure leaves the map changed or invalid, or leaks.
failure_counts inject_failures(map_maker make, failure kind);

}  // namespace trefoil::test
