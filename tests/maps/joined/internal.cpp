#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/internal_bst_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

const joins<internal_bst_map<std::string, std::string>> internal_strings(
    {.name = "internal_strings", .node_keys = 1, .transactional = false});

const joins<internal_bst_map<long, long, std::less<long>, map_traits<debra_plus>>>
    internal_integers({.name = "internal_debra_plus",
                       .node_keys = 1,
                       .transactional = false,
                       .neutralizes = true});

}  // namespace trefoil::test
