// The concepts that the value maps model, and the shape that `validate` returns. This header also
// brings in their options and traits.
#pragma once

#include <trefoil/htm/options.hpp>
#include <trefoil/trees/map_traits.hpp>

#include <concepts>
#include <cstddef>
#include <optional>

namespace trefoil {

struct tree_shape {
  std::size_t height = 0;  // edges from the root to the deepest leaf
  std::size_t leaves = 0;
  std::size_t internal_nodes = 0;
  std::size_t bytes = 0;  // of nodes and out-of-line entries, without what keys and values own
  std::size_t entries = 0;
};

template <class Map>
concept ordered_map =
    std::default_initializable<Map> && std::constructible_from<Map, const options&> &&
    requires(Map map, const Map view, const typename Map::key_type& key,
             const typename Map::mapped_type& value,
             void (*f)(const typename Map::key_type&, const typename Map::mapped_type&)) {
      { view.get(key) } -> std::same_as<std::optional<typename Map::mapped_type>>;
      { view.contains(key) } -> std::same_as<bool>;
      { map.insert(key, value) } -> std::same_as<bool>;
      { map.insert_or_assign(key, value) } -> std::same_as<bool>;
      { map.erase(key) } -> std::same_as<bool>;
      { view.size() } -> std::same_as<std::size_t>;
      { view.empty() } -> std::same_as<bool>;
      view.for_each(f);
      { view.stats() } -> std::same_as<path_stats>;
      { view.validate() } -> std::same_as<tree_shape>;
    };

template <class Map>
concept scannable_map =
    ordered_map<Map> &&
    requires(const Map view, const typename Map::key_type& key,
             void (*f)(const typename Map::key_type&, const typename Map::mapped_type&)) {
      view.scan(key, key, f);
      view.scan_from(key, f);
    };

}  // namespace trefoil
