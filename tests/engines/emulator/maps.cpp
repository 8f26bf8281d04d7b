#include "maps.hpp"

#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bslack_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>
#include <trefoil/trees/kary_map.hpp>

#include <array>
#include <cstdint>
#include <string>

#include "tests/support/container_map.hpp"

namespace trefoil::emulator {
namespace {

// A key that only its comparator can order.
struct opaque_key {
  explicit opaque_key(int from) : number(from) {}
  explicit operator int() const { return number; }
  auto operator<=>(const opaque_key&) const = default;

  int number;
};

template <template <class...> class Map, class Key, class T = Key, class Reclaimer = debra>
using tiny = Map<Key, T, std::less<Key>, map_traits<Reclaimer, 4, 4>>;

using number = std::uint64_t;

// One line for each map.
constexpr std::array kinds{
    join<btree_map<number, number>>("btree_integer", {.keys = 256, .edits_in_place = true}),
    join<tiny<btree_map, double, double, debra_plus>>("btree_float_debra_plus_tiny",
                                                      {.edits_in_place = true}),
    join<tiny<btree_map, std::string>>("btree_string_tiny"),
    join<tiny<btree_map, opaque_key, int>>("btree_opaque_tiny"),
    join<tiny<bslack_map, number, number, debra_plus>>("bslack_debra_plus",
                                                       {.edits_in_place = true}),
    join<tiny<bst_map, number, number, debra_plus>>("bst_debra_plus",
                                                    {.keys = 32, .rebalances = false}),
    join<chromatic_map<number, number>>("chromatic", {.keys = 32}),
    join<avl_map<number, number>>("avl", {.keys = 32}),
    join<test::container_map<number, number>>("container_integer"),
    join<tiny<kary_map, number>>("kary", {.keys = 24, .rebalances = false}),
};

}  // namespace

std::span<const map_kind> map_kinds() { return kinds; }

}  // namespace trefoil::emulator
