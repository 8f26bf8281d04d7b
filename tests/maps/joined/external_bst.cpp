#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

const joins<bst_map<long, long>> bst({.name = "bst_integers", .node_keys = 1, .emulated = false});

#ifndef TREFOIL_SEAM
const joins<bst_map<long, long>::with_reclaimer<debra_plus>> bst_debra_plus(
    {.name = "bst_debra_plus",
     .node_keys = 1,
     .keys = 32,
     .neutralizes = true,
     .rebalances = false});
#endif
const joins<chromatic_map<long, long, std::less<long>, map_traits<debra_plus>>> chromatic(
    {.name = "chromatic_debra_plus", .node_keys = 2, .keys = 32, .neutralizes = true});
const joins<avl_map<std::string, std::string>> avl({.name = "avl_strings",
                                                    .node_keys = 2,
                                                    .keys = 32});

}  // namespace trefoil::test
