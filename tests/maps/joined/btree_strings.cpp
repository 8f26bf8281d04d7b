#include <trefoil/trees/btree_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

using std::string;

const joins<btree_map<string, string, std::less<string>, map_traits<debra, 4, 4>>> strings(
    {.name = "btree_strings"});

}  // namespace trefoil::test
