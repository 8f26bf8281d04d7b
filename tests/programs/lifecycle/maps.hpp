// Fixtures for the tests of this folder, which run on the maps of tests/maps/fragile.cpp.
#pragma once

#include <gtest/gtest.h>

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

inline const map_kind& number_map() { return *find_map("btree_of_numbers"); }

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

inline auto each_map() { return testing::ValuesIn(maps_that_are(&map_kind::fragile)); }

}  // namespace trefoil::test
