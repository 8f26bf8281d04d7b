// The maps whose costs are measured. They are few, since each takes seconds to compile.
#pragma once

#include <trefoil/bench/commands/costs/costs.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

#include <atomic>

namespace trefoil::bench::costs {

// How many values of some group are alive.
using census = std::atomic<std::int64_t>;

// A string that counts itself and its copies in a census, if it has one.
class counted {
 public:
  counted() = default;
  counted(census& group, std::size_t bytes) : group_(&group), text_(bytes, 'x') { add(1); }
  counted(const counted& other) : group_(other.group_), text_(other.text_) { add(1); }
  counted& operator=(const counted&) = delete;
  ~counted() { add(-1); }

 private:
  void add(int change) {
    if (group_ != nullptr) *group_ += change;
  }

  census* group_ = nullptr;
  std::string text_;
};

// An order that the library cannot see through. It first calls the thread's hook, if there is one.
struct opaque_less {
  static inline thread_local const std::function<void()>* hook = nullptr;

  bool operator()(number a, number b) const {
    if (hook != nullptr) (*hook)();
    return a < b;
  }
};

using number_btree = btree_map<number, number>;
using number_container = concurrent_map<number, number>;
using counted_btree = btree_map<number, counted>;
using counted_container = concurrent_map<number, counted>;
using counted_multimap = concurrent_multimap<number, counted>;
using opaque_container = concurrent_map<number, number, opaque_less>;

template <class Map>
void insert(Map& map, number key, const typename Map::mapped_type& stored = {}) {
  if constexpr (requires { typename Map::iterator; }) {
    map.emplace(key, stored);
  } else {
    map.insert(key, stored);
  }
}

// Inserts the keys 0 to `keys` - 1.
template <class Map>
void fill(Map& map, number keys, const typename Map::mapped_type& stored = {}) {
  for (number key = 0; key < keys; ++key) insert(map, key, stored);
}

}  // namespace trefoil::bench::costs
