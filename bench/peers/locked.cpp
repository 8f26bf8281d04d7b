// Sequential maps, bare and behind a lock.
#include <trefoil/bench/adapter.hpp>

#include <absl/container/btree_map.h>

#include <mutex>
#include <shared_mutex>

namespace trefoil::bench {
namespace {

struct no_lock {
  void lock() {}
  void unlock() {}
};

template <class Map, class Mutex>
class locked {
  using key_type = typename Map::key_type;
  using read_lock = std::conditional_t<std::is_same_v<Mutex, std::shared_mutex>,
                                       std::shared_lock<Mutex>, std::lock_guard<Mutex>>;

 public:
  bool insert(const key_type& key, value stored) {
    const std::lock_guard lock(mutex_);
    return map_.try_emplace(key, stored).second;
  }

  bool assign(const key_type& key, value stored) {
    const std::lock_guard lock(mutex_);
    return map_.insert_or_assign(key, stored).second;
  }

  bool erase(const key_type& key) {
    const std::lock_guard lock(mutex_);
    const auto found = map_.find(key);
    if (found == map_.end()) return false;
    map_.erase(found);
    return true;
  }

  value pop_first() {
    const std::lock_guard lock(mutex_);
    if (map_.empty()) return 0;
    const value stored = map_.begin()->second;
    map_.erase(map_.begin());
    return stored;
  }

  value find(const key_type& key) {
    const read_lock lock(mutex_);
    const auto found = map_.find(key);
    return found == map_.end() ? 0 : found->second;
  }

  void scan(const key_type& lo, const key_type& hi, auto visit) {
    const read_lock lock(mutex_);
    for (auto it = map_.lower_bound(lo), end = map_.end(); it != end && it->first < hi; ++it) {
      visit(it->first, it->second);
    }
  }

  void for_each(auto visit) {
    for (const auto& [key, stored] : map_) visit(key, stored);
  }

 private:
  Map map_;
  Mutex mutex_;
};

template <template <class...> class Map, class Mutex>
using both_keys =
    registration<locked<Map<std::uint64_t, value>, Mutex>, locked<Map<std::string, value>, Mutex>>;

const both_keys<absl::btree_map, no_lock> unit{
    {.name = "absl-unlocked",
     .description = "absl::btree_map with no lock, on one thread: the usual baseline",
     .one_thread_only = true}};
const both_keys<absl::btree_map, std::shared_mutex> shared{
    {.name = "absl-shared-mutex",
     .description = "absl::btree_map behind a std::shared_mutex",
     .one_lock = true}};
const both_keys<std::map, std::mutex> standard{
    {.name = "std-map-mutex", .description = "std::map behind a std::mutex", .one_lock = true}};

}  // namespace
}  // namespace trefoil::bench
