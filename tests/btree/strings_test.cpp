// btree_map with string keys, whose entries are held out of line.
#include <gtest/gtest.h>

#include <trefoil/trees/btree_map.hpp>

#include "tests/support/oracle.hpp"
#include "tests/support/stress.hpp"

namespace trefoil::test {
namespace {

using string_map = btree_map<std::string, unsigned, std::less<>, map_traits<debra, 6, 5>>;

TEST(Strings, AgreeWithStdMap) {
  compare_with_std_map<string_map>(30, 3000);
  compare_with_std_map<string_map>(1000, 12000);
}

TEST(Strings, KeepTheKeySumUnderStress) {
  string_map map;
  stress(map, 4, 300, 40000);
}

}  // namespace
}  // namespace trefoil::test
