// btree_map with numeric keys. CTest runs this once for each search variant.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using plain_map = btree_map<std::uint64_t, std::uint64_t>;
using tiny_map = btree_map<int, unsigned, std::greater<>, map_traits<debra, 4, 4>>;

static_assert(scannable_map<plain_map>);
static_assert(std::ranges::bidirectional_range<const plain_map::snapshot_type>);

TEST(Numbers, AgreeWithStdMap) {
  compare_with_std_map<plain_map>(40, 3000);
  compare_with_std_map<plain_map>(2500, 20000);
  compare_with_std_map<tiny_map>(20, 5000);
  compare_with_std_map<tiny_map>(300, 10000);
}

TEST(Numbers, KeepTheKeySumUnderStress) {
  for (const path_policy policy : {path_policy::adaptive, path_policy::lock_elision}) {
    plain_map plain({.policy = policy});
    stress(plain, 4, 2000, 50000);
    tiny_map tiny({.policy = policy});
    stress(tiny, 4, 100, 50000);
  }
}

}  // namespace
}  // namespace trefoil::test
