// What a tree supplies to become a map: the `Operations` argument of `value_map`, a class of static
// functions. None is ever given a NaN.
//
// A `visit(const Key&, const T&)` returns whether to go on, and is called outside any epoch. A
// `take(const Key&, const T&)` may be called in an epoch, and more than once: its last call counts,
// and only if the function returns true. A key that is only looked up may be of any type that the
// comparator accepts; but that of `find` and `erase` names one key (lookup_keys.hpp), and `find`
// may give it to `take` in place of the entry's own.
#pragma once

#include <trefoil/trees/ordered_map.hpp>

#include <utility>

namespace trefoil::detail {

// The functions that a tree may lack. It says which it has, so that a misspelt one is an error.
struct abilities {
  bool scans = false;
  bool neighbours = false;
  bool loading = false;    // it can be filled better than by inserts
  bool quick_get = false;  // it can look a Key up faster than by `find`
  bool moves = false;      // its map can be used with values that cannot be copied
};

struct any_callback {
  bool operator()(const auto&... /*arguments*/) const { return true; }
};

template <class Operations, class Key, class T, class Tree = typename Operations::tree_type>
concept map_contract = requires(Tree& tree, const Key& key, const T& value, any_callback f) {
  { Operations::can } -> std::convertible_to<abilities>;
  { tree.size() } -> std::same_as<std::size_t>;
  { tree.stats() } -> std::same_as<path_stats>;
  tree.reclaim();
  { Operations::find(tree, key, f) } -> std::same_as<bool>;
  // An entry equivalent to the key if there is one, and otherwise a later one or none.
  { Operations::find_candidate(tree, key, f) } -> std::same_as<bool>;
  // Assigns if told to. True if the key was absent.
  { Operations::put(tree, key, value, true) } -> std::same_as<bool>;
  { Operations::erase(tree, key) } -> std::same_as<bool>;
  { Operations::empty(tree) } -> std::same_as<bool>;
  Operations::for_each(tree, f);
  { Operations::validate(tree) } -> std::same_as<tree_shape>;

  requires !Operations::can.scans || requires {
    Operations::scan(tree, key, key, f);
    Operations::scan_from(tree, key, f);
  };
  requires !Operations::can.neighbours || requires {
    { Operations::lower(tree, key) } -> std::same_as<std::optional<std::pair<Key, T>>>;
    { Operations::higher(tree, key) } -> std::same_as<std::optional<std::pair<Key, T>>>;
  };
  // The tree is new, and `f(add)` calls add(key, value) for each entry.
  requires !Operations::can.loading || requires { Operations::load(tree, f); };
  // The pointer is null if the map has no tree yet.
  requires !Operations::can.quick_get || requires {
    { Operations::get(&tree, key) } -> std::same_as<std::optional<T>>;
  };
};

}  // namespace trefoil::detail
