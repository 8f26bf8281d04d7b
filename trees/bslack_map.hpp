// trefoil::bslack_map: a lock-free ordered map on a relaxed B-slack tree. It needs the least
// memory.
//
//   trefoil::bslack_map<std::uint64_t, std::uint64_t> offsets;  // about 19 bytes an entry
//   offsets.insert(7, 4096);
//
// It has the members of every value map (trees/value_map.hpp), with `scan`, `scan_from`, `lower`
// and `higher`. It reads exactly as btree_map does, and updates far more slowly: all the children
// of a node have less than one node's worth of free slots between them, and an update that breaks
// this rule copies them all.
//
// Smaller nodes make updates faster. So does `amortized_rebalancing`, which allows one more free
// slot for each child, and takes a constant number of rebalancing steps per update, amortized:
//
//   using traits = trefoil::map_traits<trefoil::debra, 16, 16, 0, true>;
//   trefoil::bslack_map<int, int, std::less<int>, traits> map;
#pragma once

#include <trefoil/trees/bslack/map_operations.hpp>
#include <trefoil/trees/value_map.hpp>

namespace trefoil {

template <class Key, class T, class Compare = std::less<Key>,
          class Traits = map_traits<debra, 32, 32>>
class bslack_map
    : public detail::value_map<Key, T, Compare,
                               detail::bslack::map_operations<Key, T, Compare, Traits>> {
 public:
  using bslack_map::value_map::value_map;
};

}  // namespace trefoil
