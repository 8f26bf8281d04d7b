#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/btree_map.hpp>

#include "tests/maps/registry.hpp"

namespace trefoil::test {
namespace {

template <class Key>
using neutralizing = btree_map<Key, long, std::less<Key>, map_traits<debra_plus, 4, 4>>;

const joins<neutralizing<long>> in_leaves({.name = "btree_debra_plus",
                                           .neutralizes = true,
                                           .edits_in_place = true});

// An order that the tree does not know, so that entries are held out of line.
struct opaque_less {
  bool operator()(long a, long b) const { return a < b; }
};

const joins<btree_map<long, long, opaque_less, map_traits<debra_plus, 4, 4>>> boxed(
    {.name = "btree_debra_plus_boxed", .neutralizes = true});

// Separators own their characters.
const joins<neutralizing<std::string_view>> views({.name = "btree_debra_plus_views",
                                                   .neutralizes = true,
                                                   .emulated = false});

}  // namespace
}  // namespace trefoil::test
