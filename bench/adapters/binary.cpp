#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>

namespace trefoil::bench {
namespace {

template <template <class...> class Tree>
using six_violations =
    registration<tree_adapter<Tree<std::uint64_t, value, std::less<>, relaxed_traits<6>>>>;

const tree_registration<chromatic_map> chromatic{
    {.name = "chromatic_map", .description = "trefoil::chromatic_map", .listed = false}};
const six_violations<chromatic_map> chromatic6{
    {.name = "chromatic_map/6",
     .description = "trefoil::chromatic_map with six violations allowed on a path",
     .listed = false}};
const tree_registration<avl_map> avl{
    {.name = "avl_map", .description = "trefoil::avl_map", .listed = false}};
const six_violations<avl_map> avl6{
    {.name = "avl_map/6",
     .description = "trefoil::avl_map with six violations allowed on a path",
     .listed = false}};
const tree_registration<bst_map> bst{
    {.name = "bst_map", .description = "trefoil::bst_map; unbalanced", .listed = false}};

}  // namespace
}  // namespace trefoil::bench
