// Between them these maps take every kind of step that a tree has.
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/kary_map.hpp>

#include "tests/engines/emulator/maps.hpp"

namespace trefoil::emulator {
namespace {

constexpr std::array kinds{
    join<btree_map<long, long>::with_leaf_capacity<4>>("btree", {.edits_in_place = true}),
    join<bst_map<long, long>>("bst", {.keys = 32, .rebalances = false}),
    join<kary_map<long, long>::with_node_degree<4>>("kary", {.keys = 24, .rebalances = false}),
};

}  // namespace

extern "C" const std::span<const map_kind> trefoil_test_maps = kinds;

}  // namespace trefoil::emulator
