#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/internal_bst_map.hpp>

namespace trefoil::bench {
namespace {

const tree_registration<internal_bst_map> registered{{.name = "internal_bst_map",
                                                      .description = "trefoil::internal_bst_map",
                                                      .listed = false,
                                                      .software_only = true}};

}  // namespace
}  // namespace trefoil::bench
