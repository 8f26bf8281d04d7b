#include <trefoil/trees/btree_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

using history::wide_key;

const joins<btree_map<wide_key, long, std::less<>, map_traits<debra, 4, 4>>> wide_keys(
    {.name = "btree_wide_keys", .edits_in_place = true});

}  // namespace trefoil::test
