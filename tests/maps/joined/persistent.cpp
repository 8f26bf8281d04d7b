#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

const joins<persistent_bst_map<std::string, std::string>> persistent_strings(
    {.name = "persistent_strings", .node_keys = 1, .transactional = false});

const joins<persistent_bst_map<long, long, std::less<long>, map_traits<debra_plus>>>
    persistent_integers({.name = "persistent_debra_plus",
                         .node_keys = 1,
                         .transactional = false,
                         .neutralizes = true});

}  // namespace trefoil::test
