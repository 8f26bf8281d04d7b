// Between them these maps take every kind of step that a tree has.
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/kary_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {
namespace {

const joins<btree_map<long, long>::with_leaf_capacity<4>> btree({.name = "btree",
                                                                 .edits_in_place = true});
const joins<bst_map<long, long>> bst({.name = "bst", .keys = 32, .rebalances = false});
const joins<kary_map<long, long>::with_node_degree<4>> kary({.name = "kary",
                                                             .keys = 24,
                                                             .rebalances = false});

}  // namespace
}  // namespace trefoil::test
