#include <trefoil/bench/adapters/btree_map.hpp>

namespace trefoil::bench {
namespace {

const registration<btree_adapter<std::uint64_t>, btree_adapter<std::string>> registered{
    {.name = "btree_map", .description = "trefoil::btree_map"}};

}  // namespace
}  // namespace trefoil::bench
