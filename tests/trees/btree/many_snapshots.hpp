// Random assignments, and snapshots that are opened, read and closed in any order, beside a model.
#pragma once

#include <trefoil/trees/btree_map.hpp>

#include <memory>
#include <random>
#include <set>
#include <vector>

namespace trefoil::test {

// It uses the keys from `first_key` on, which no one else may change.
template <class Map>
class snapshot_keeper {
 public:
  snapshot_keeper(Map& map, int first_key, int keys, std::uint64_t seed)
      : map_(map), first_key_(first_key), random_(seed + 1), present_(keys) {
    for (int index = 0; index < keys; ++index) assign(index);
  }

  // Returns false if a snapshot is wrong.
  bool take_turn(std::size_t most_open) {
    assign(static_cast<int>(random_() % 4 == 0 ? 0 : random_() % present_.size()));
    if (random_() % 4 != 0) open_.push_back({map_.snapshot(), present_});
    while (open_.size() > most_open) {
      const std::size_t chosen = random_() % 3 == 0 ? open_.size() - 1 : random_() % open_.size();
      if (!is_right(open_[chosen])) return false;
      open_.erase(open_.begin() + static_cast<std::ptrdiff_t>(chosen));
    }
    return open_.empty() || is_right(open_[random_() % open_.size()]);
  }

  // Of its values, how many the map or one of its own snapshots shows, and how many exist.
  std::size_t visible() const {
    std::set<int> numbers(present_.begin(), present_.end());
    for (const held& each : open_) numbers.insert(each.contents.begin(), each.contents.end());
    return numbers.size();
  }
  std::size_t alive() const { return static_cast<std::size_t>(witness_.use_count() - 1); }

 private:
  struct held {
    typename Map::snapshot_type snapshot;
    std::vector<int> contents;
  };

  void assign(int index) {
    present_[index] = ++assignments_;
    map_.insert_or_assign(first_key_ + index, {assignments_, witness_});
  }

  bool is_right(const held& one) {
    for (int probe = 0; probe < 3; ++probe) {
      const auto index = static_cast<int>(probe == 0 ? 0 : random_() % present_.size());
      const auto found = one.snapshot.get(first_key_ + index);
      if (!found || found->first != one.contents[index]) return false;
    }
    return true;
  }

  Map& map_;
  int first_key_;
  std::minstd_rand random_;
  std::shared_ptr<int> witness_ = std::make_shared<int>();
  int assignments_ = 0;
  std::vector<int> present_;
  std::vector<held> open_;
};

using witnessed_value = std::pair<int, std::shared_ptr<int>>;

}  // namespace trefoil::test
