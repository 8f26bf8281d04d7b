// What all value maps share: their traits, their shape and the concepts they model.
#pragma once

#include <trefoil/htm/options.hpp>
#include <trefoil/reclaim/debra.hpp>
#include <trefoil/trees/detail/keys/key_coding.hpp>

#include <concepts>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>

namespace trefoil {

// The last template argument of a map. A tree ignores the sizes that it has no use for. The
// defaults may be retuned.
//
// Naming traits replaces all of a map's own defaults. To change one option and keep the others, use
// the map's member templates, such as `bslack_map<int, int>::with_reclaimer<debra_plus>`.
template <class Reclaimer = debra, unsigned LeafCapacity = 28, unsigned NodeDegree = 32,
          unsigned AllowedViolations = 0, bool AmortizedRebalancing = false>
struct map_traits {
  using reclaimer = Reclaimer;                             // debra or debra_plus
  static constexpr unsigned leaf_capacity = LeafCapacity;  // entries in a leaf: 4 to 32
  static constexpr unsigned node_degree = NodeDegree;      // children of a node: 4 to 32

  // A binary tree rebalances a path once it has more violations than this.
  static constexpr unsigned allowed_violations = AllowedViolations;

  // A B-slack tree leaves a free slot in each node that it rebuilds, and so rebalances less often.
  static constexpr bool amortized_rebalancing = AmortizedRebalancing;
};

// The default traits, with violations allowed.
template <unsigned AllowedViolations, class Reclaimer = debra>
using relaxed_traits = map_traits<Reclaimer, map_traits<>::leaf_capacity, map_traits<>::node_degree,
                                  AllowedViolations>;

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

namespace detail {

template <class Compare>
concept transparent = requires { typename Compare::is_transparent; };

// A lookup takes the key type, or anything that a transparent comparator accepts.
template <class K, class Key, class Compare>
concept other_key = transparent<Compare> && !same_key<K, Key> &&
                    std::predicate<const Compare&, const K&, const Key&>;

template <class K, class Key, class Compare>
concept lookup_key = same_key<K, Key> || other_key<K, Key, Compare>;

inline void require_invariant(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(std::string("trefoil: broken invariant: ") + invariant);
}

// Calls a scan's callback, and returns whether the scan goes on.
template <class F, class... Args>
bool call_and_continue(F& f, Args&&... args) {
  if constexpr (std::is_void_v<std::invoke_result_t<F&, Args...>>) {
    f(std::forward<Args>(args)...);
    return true;
  } else {
    return static_cast<bool>(f(std::forward<Args>(args)...));
  }
}

}  // namespace detail
}  // namespace trefoil
