#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/bslack_map.hpp>

namespace trefoil::bench {
namespace {

const tree_registration<bslack_map> registered{
    {.name = "bslack_map", .description = "trefoil::bslack_map", .listed = false}};

using strict_map = bslack_map<std::uint64_t, value, std::less<>, map_traits<debra, 32, 32>>;

const registration<tree_adapter<strict_map>> strict{
    {.name = "bslack_map/strict",
     .description = "trefoil::bslack_map without amortized rebalancing",
     .listed = false}};

}  // namespace
}  // namespace trefoil::bench
