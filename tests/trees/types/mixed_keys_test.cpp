// Under a transparent comparator, a key of another type is compared as it is, never converted.
#include "every_map.hpp"

namespace trefoil::test {
namespace {

TEST(keys_of_other_types, are_not_narrowed) {
  on_each_tree<int, bool, std::less<>>([]<class Map>(Map& map) {
    constexpr long beyond = (1L << 32) + 2;
    for (const int key : {1, 2, 3}) map.insert(key, true);
    EXPECT_EQ(map.get(2.0), true);
    EXPECT_EQ(map.get(7), std::nullopt);  // and no bool is made from a slot that is unused
    EXPECT_EQ(map.get(2.5), std::nullopt);
    EXPECT_EQ(map.get(beyond), std::nullopt);
    EXPECT_FALSE(map.contains(2.5) || map.erase(beyond));
    if constexpr (scannable_map<Map>) {
      EXPECT_EQ(keys_shown<int>([&](auto f) { map.scan(1, 2.5, f); }), (std::vector{1, 2}));
      EXPECT_EQ(keys_shown<int>([&](auto f) { map.scan(1.5, 3, f); }), (std::vector{2}));
      EXPECT_EQ(keys_shown<int>([&](auto f) { map.scan(2, beyond, f); }), (std::vector{2, 3}));
    }
  });
}

}  // namespace
}  // namespace trefoil::test
