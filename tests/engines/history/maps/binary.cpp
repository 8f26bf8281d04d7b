#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>

#include "tests/engines/history/maps.hpp"

namespace trefoil::history {

const joins<bst_map<long, long>> bst({.name = "bst_integers", .node_keys = 1});
const joins<chromatic_map<long, long, std::less<long>, map_traits<debra_plus>>> chromatic(
    {.name = "chromatic_debra_plus", .node_keys = 2, .neutralizes = true});
const joins<avl_map<std::string, std::string>> avl({.name = "avl_strings", .node_keys = 2});

}  // namespace trefoil::history
