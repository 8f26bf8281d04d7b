// Makes the first copy, comparison or allocation of every operation fail, then the second, and so
// on until no operation has that many.
//
//   inject_failures(find_map("btree")->make, failure::copy);
//
// A program that uses this links trefoil_failures.
#pragma once

#include "tests/maps/registry.hpp"
#include "tests/support/fragile.hpp"

namespace trefoil::test {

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
