// Gives concurrent_map the members of a value map, so that it can join their suites. Its nodes are
// tiny.
#pragma once

#include <trefoil/trees/concurrent_map.hpp>

#include <optional>

namespace trefoil::test {

template <class Key, class T, class Compare = std::less<Key>,
          class Traits = map_traits<debra, 4, 4>>
class container_map {
  using side = detail::side;

 public:
  using key_type = Key;
  using mapped_type = T;
  using entry = std::optional<std::pair<Key, T>>;

  explicit container_map(const options& chosen) : map_(chosen) {}

  std::optional<T> get(const Key& key) const {
    const auto found = map_.find(key);
    return found != map_.end() ? std::optional(found->second) : std::nullopt;
  }

  bool contains(const Key& key) const { return map_.contains(key); }
  bool insert(const Key& key, const T& value) { return map_.try_emplace(key, value).second; }
  bool erase(const Key& key) { return map_.erase(key) != 0; }
  bool insert_or_assign(const Key& key, const T& value) {
    return map_.insert_or_assign(key, value).second;
  }

  entry first() const { return copy(map_.begin(), map_.end()); }
  entry last() const { return copy(map_.rbegin(), map_.rend()); }
  entry ceiling(const Key& key) const { return copy(map_.lower_bound(key), map_.end()); }
  entry higher(const Key& key) const { return copy(map_.upper_bound(key), map_.end()); }
  entry lower(const Key& key) const { return before(key, side::left); }
  entry floor(const Key& key) const { return before(key, side::right); }

  void scan(const Key& lo, const Key& hi, auto f) const { map_.scan(lo, hi, f); }

  void for_each(auto f) const {
    for (const auto& [key, value] : map_) {
      if (!f(key, value)) break;
    }
  }

  void reclaim() { map_.reclaim(); }
  bool empty() const { return map_.empty(); }
  std::size_t size() const { return map_.size(); }
  path_stats stats() const { return map_.stats(); }
  tree_shape validate() const { return map_.validate(); }

 private:
  static entry copy(const auto& at, const auto& end) { return at != end ? entry(*at) : entry(); }

  // The search that a decrement makes. `--lower_bound(key)` would be two.
  entry before(const Key& key, side of_key) const {
    const auto end = cursor_of(map_.end());
    if (end.tree() == nullptr) return {};
    const auto found = end.nearest(*end.tree(), key, of_key, side::left);
    return found.get() != nullptr ? entry(found.get()->value) : entry();
  }

  detail::containers::unique_map<Key, T, Compare, std::allocator<std::pair<const Key, T>>, Traits>
      map_;
};

}  // namespace trefoil::test
