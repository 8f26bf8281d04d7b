#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/btree_map.hpp>

#include "tests/engines/history/maps.hpp"

namespace trefoil::history {
namespace {

template <class Key>
using neutralizing = btree_map<Key, long, std::less<Key>, map_traits<debra_plus, 4, 4>>;

const joins<neutralizing<long>> in_leaves({.name = "btree_debra_plus", .neutralizes = true});

// Entries are held out of line, and separators own their characters.
const joins<neutralizing<std::string_view>> boxed({.name = "btree_debra_plus_views",
                                                   .neutralizes = true});

}  // namespace
}  // namespace trefoil::history
