#include "maps.hpp"

#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bslack_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>
#include <trefoil/trees/internal_bst_map.hpp>
#include <trefoil/trees/kary_map.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

#include "tests/support/container_map.hpp"

namespace trefoil::test {
namespace {

template <template <class...> class Map, class Key = fragile, class T = bulky>
constexpr map_kind join(const char* name) {
  return {name, make_tested<Map<Key, T, std::less<Key>, map_traits<debra, 4, 4>>>};
}

// One line for each map.
constexpr map_kind kinds[] = {
    join<btree_map>("btree"),
    join<bslack_map>("bslack"),
    join<bst_map>("bst"),
    join<chromatic_map>("chromatic"),
    join<avl_map>("avl"),
    join<kary_map>("kary"),
    join<persistent_bst_map>("persistent_bst"),
    join<internal_bst_map>("internal_bst"),
    join<container_map>("container"),
};

}  // namespace

std::span<const map_kind> fragile_maps() { return kinds; }

constinit const map_kind number_map = join<btree_map, int, int>("btree_of_numbers");

}  // namespace trefoil::test
