#include <trefoil/trees/btree_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

using std::string;

// Each entry's text lies in its box. bslack_strings has boxes of pairs.
const joins<btree_map<string, long, std::less<string>, map_traits<debra, 4, 4>>> strings(
    {.name = "btree_strings"});

}  // namespace trefoil::test
