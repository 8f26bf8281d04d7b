#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/btree_map.hpp>

#include "tests/history/maps.hpp"

namespace trefoil::history {
namespace {

// An order that the tree does not know, so that entries are held out of line.
struct opaque_less {
  bool operator()(long a, long b) const { return a < b; }
};

template <class Compare>
using neutralizing = btree_map<long, long, Compare, map_traits<debra_plus, 4, 4>>;

const joins<neutralizing<std::less<long>>> in_leaves({.name = "btree_debra_plus",
                                                      .neutralizes = true});
const joins<neutralizing<opaque_less>> boxed({.name = "btree_debra_plus_boxed",
                                              .neutralizes = true});

}  // namespace
}  // namespace trefoil::history
