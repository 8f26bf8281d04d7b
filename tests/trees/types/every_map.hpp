// Calls a test with several maps.
#pragma once

#include <gtest/gtest.h>

#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/trees/avl_map.hpp>
#include <trefoil/trees/bslack_map.hpp>
#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/chromatic_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>
#include <trefoil/trees/concurrent_set.hpp>
#include <trefoil/trees/internal_bst_map.hpp>
#include <trefoil/trees/kary_map.hpp>
#include <trefoil/trees/persistent_bst_map.hpp>

#include <source_location>

namespace trefoil::test {

template <class Map, class Test>
void on_a_new(Test test) {
  SCOPED_TRACE(std::source_location::current().function_name());
  Map map;
  test(map);
}

// One map for each way to search and route. The others share theirs with one of these.
template <class Key, class T, class Compare, class Test>
void on_each_tree(Test test) {
  on_a_new<btree_map<Key, T, Compare>>(test);
  on_a_new<chromatic_map<Key, T, Compare>>(test);
  on_a_new<kary_map<Key, T, Compare>>(test);
  on_a_new<persistent_bst_map<Key, T, Compare>>(test);
  on_a_new<internal_bst_map<Key, T, Compare>>(test);
}

// The keys that `scan(callback)` shows.
template <class Key, class Scan>
std::vector<Key> keys_shown(Scan scan) {
  std::vector<Key> keys;
  scan([&](const Key& key, const auto&... /*value*/) { keys.push_back(key); });
  return keys;
}

}  // namespace trefoil::test
