#include <trefoil/trees/btree_map.hpp>

#include "tests/engines/history/maps.hpp"

namespace trefoil::history {

using std::string;

const joins<btree_map<string, string, std::less<string>, map_traits<debra, 4, 4>>> strings(
    {.name = "btree_strings"});

}  // namespace trefoil::history
