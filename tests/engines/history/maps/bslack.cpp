#include <trefoil/trees/bslack_map.hpp>

#include "tests/engines/history/maps.hpp"

namespace trefoil::history {

using std::string;

// With strings, a step also replaces separators and copies keys.
const joins<bslack_map<string, string, std::less<string>, map_traits<debra, 4, 4>>> bslack_strings(
    {.name = "bslack_strings"});

}  // namespace trefoil::history
