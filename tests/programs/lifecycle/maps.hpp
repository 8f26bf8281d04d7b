// The maps that the tests of this folder run on, each compiled once.
#pragma once

#include <gtest/gtest.h>

#include <ostream>
#include <span>

#include "tests/support/failures.hpp"

namespace trefoil::test {

// Sanitizers make each fork and each new thread far slower.
constexpr int rounds(int plain) {
#ifdef TREFOIL_SANITIZED
  return plain / 4;
#else
  return plain;
#endif
}

struct map_kind {
  const char* name;
  map_maker make;

  friend std::ostream& operator<<(std::ostream& out, const map_kind& kind) {
    return out << kind.name;
  }
};

// From `fragile` to `bulky`.
std::span<const map_kind> fragile_maps();

// A btree_map of integers. It holds its entries in its leaves, and never calls malloc.
extern const map_kind number_map;

// No test may leave a key, a value or a block behind.
class leak_checked : public testing::Test {
 protected:
  void TearDown() override {
    const resources after = resources::in_use();
    EXPECT_EQ(after.objects, before.objects);
    EXPECT_EQ(after.pool_bytes, before.pool_bytes);
  }

  const resources before = resources::in_use();
};

class for_each_map : public leak_checked, public testing::WithParamInterface<map_kind> {
 protected:
  static std::unique_ptr<tested_map> make(const options& chosen = {}) {
    return GetParam().make(chosen);
  }
};

inline auto each_map() { return testing::ValuesIn(fragile_maps().begin(), fragile_maps().end()); }

}  // namespace trefoil::test
