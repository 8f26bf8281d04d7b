#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

namespace trefoil::bench {
namespace {

const tree_registration<persistent_bst_map> registered{
    {.name = "persistent_bst_map",
     .description = "trefoil::persistent_bst_map",
     .listed = false,
     .software_only = true}};

}  // namespace
}  // namespace trefoil::bench
