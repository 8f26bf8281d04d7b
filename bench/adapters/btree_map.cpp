#include <trefoil/bench/adapters/trefoil.hpp>
#include <trefoil/trees/btree_map.hpp>

namespace trefoil::bench {
namespace {

const tree_registration<btree_map> registered{
    {.name = "btree_map", .description = "trefoil::btree_map"}};

}  // namespace
}  // namespace trefoil::bench
