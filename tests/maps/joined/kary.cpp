#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/kary_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

using std::string;

const joins<kary_map<string, string, std::less<string>, kary_traits<3>>> kary_strings(
    {.name = "kary_strings", .node_keys = 2, .keys = 24, .rebalances = false});

const joins<kary_map<long, long, std::less<long>, kary_traits<2, debra_plus>>> kary_binary(
    {.name = "kary_binary_debra_plus", .node_keys = 1, .neutralizes = true, .emulated = false});

}  // namespace trefoil::test
