#include <trefoil/bench/adapters/shapes.hpp>
#include <trefoil/trees/concurrent_map.hpp>

namespace trefoil::bench {
namespace {

struct family {
  template <class Key, class T, class Compare>
  using map = concurrent_map<Key, T, Compare>;
};

const shape_registrations<family> registered{
    {.name = "concurrent_map", .description = "trefoil::concurrent_map with other types"}};

}  // namespace
}  // namespace trefoil::bench
