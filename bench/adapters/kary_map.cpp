#include <trefoil/bench/adapters/tree.hpp>
#include <trefoil/trees/kary_map.hpp>

namespace trefoil::bench {
namespace {

const tree_registration<kary_map> registered{
    {.name = "kary_map", .description = "trefoil::kary_map, with k = 16", .listed = false}};

template <unsigned K>
auto with_degree(const char* name, const char* description) {
  using map = kary_map<std::uint64_t, value, std::less<>, kary_traits<K>>;
  return registration<tree_adapter<map>>{
      {.name = name, .description = description, .listed = false}};
}

const auto k2 = with_degree<2>("kary_map/k2", "trefoil::kary_map, with k = 2");
const auto k4 = with_degree<4>("kary_map/k4", "trefoil::kary_map, with k = 4");
const auto k32 = with_degree<32>("kary_map/k32", "trefoil::kary_map, with k = 32");
const auto k64 = with_degree<64>("kary_map/k64", "trefoil::kary_map, with k = 64");

}  // namespace
}  // namespace trefoil::bench
