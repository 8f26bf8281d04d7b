#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/bslack_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {

using std::string;

// With strings, a step also replaces separators and copies keys.
const joins<bslack_map<string, string, std::less<string>, map_traits<debra, 4, 4>>> bslack_strings(
    {.name = "bslack_strings", .emulated = false});

#ifndef TREFOIL_SEAM
const joins<bslack_map<double, double, std::less<>, map_traits<debra_plus, 4, 4>>> bslack_floats(
    {.name = "bslack_floats_debra_plus", .neutralizes = true, .edits_in_place = true});
#endif

}  // namespace trefoil::test
