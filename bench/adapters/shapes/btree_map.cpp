#include <trefoil/bench/adapters/shapes.hpp>
#include <trefoil/trees/btree_map.hpp>

namespace trefoil::bench {
namespace {

struct family {
  template <class Key, class T, class Compare>
  using map = btree_map<Key, T, Compare>;
};

const shape_registrations<family> registered{
    {.name = "btree_map", .description = "trefoil::btree_map with other types"}};

}  // namespace
}  // namespace trefoil::bench
