// Seeded random operations on a map, each compared with std::map. It uses the operations that the
// map has.
#pragma once

#include <gtest/gtest.h>

#include <trefoil/trees/ordered_map.hpp>

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <ranges>
#include <vector>

#include "tests/support/keys.hpp"

namespace trefoil::test {

template <class Map>
class oracle {
  using key_type = typename Map::key_type;
  using mapped_type = typename Map::mapped_type;
  using model_type = std::map<key_type, mapped_type, typename Map::key_compare>;
  using entry = std::pair<key_type, mapped_type>;
  using entries = std::vector<entry>;

 public:
  oracle(Map& map, unsigned seed, unsigned universe)
      : map_(map), model_(map.key_comp()), random_(seed), universe_(universe) {}

  // The map grows and shrinks in turn, so that every rebalancing step runs.
  void run(unsigned steps) {
    for (unsigned step = 0; step < steps && !testing::Test::HasFailure(); ++step) {
      change(step / (3 * universe_) % 2 == 0);
      query();
      if constexpr (requires { map_.snapshot(); }) use_ordered_interface();
      if (step % 499 == 0) compare_whole();
    }
    compare_whole();
  }

 private:
  static void expect(bool agrees, const char* operation) {
    if (!agrees) ADD_FAILURE() << operation << " disagrees with std::map";
  }

  bool one_in(unsigned n) { return random_() % n == 0; }
  key_type any_key() { return make<key_type>(random_() % universe_); }
  mapped_type any_value() { return make<mapped_type>(random_() % 1000); }

  std::optional<mapped_type> model_value(const key_type& key) const {
    const auto found = model_.find(key);
    return found == model_.end() ? std::nullopt : std::optional(found->second);
  }

  std::optional<entry> at(typename model_type::iterator place) {
    return place == model_.end() ? std::nullopt : std::optional<entry>(*place);
  }

  std::optional<entry> before(typename model_type::iterator place) {
    return place == model_.begin() ? std::nullopt : at(std::prev(place));
  }

  static auto collect(entries& into, std::size_t limit = SIZE_MAX) {
    return [&into, limit](const key_type& key, const mapped_type& value) {
      into.emplace_back(key, value);
      return into.size() < limit;
    };
  }

  void change(bool growing) {
    const key_type key = any_key();
    const mapped_type value = any_value();
    if (one_in(10) == growing) {
      expect(map_.erase(key) == (model_.erase(key) == 1), "erase");
    } else if (one_in(2)) {
      expect(map_.insert(key, value) == model_.emplace(key, value).second, "insert");
    } else {
      expect(map_.insert_or_assign(key, value) == model_.insert_or_assign(key, value).second,
             "insert_or_assign");
    }
  }

  void query() {
    const key_type key = any_key();
    expect(map_.get(key) == model_value(key), "get");
    expect(map_.contains(key) == model_.contains(key), "contains");
    expect(map_.size() == model_.size() && map_.empty() == model_.empty(), "size or empty");
    if constexpr (scannable_map<Map>) {
      if (!one_in(16)) return;
      const key_type hi = any_key();
      entries seen;
      map_.scan(key, hi, collect(seen));
      const auto first = model_.lower_bound(key);
      expect(seen == entries(first, model_.key_comp()(key, hi) ? model_.lower_bound(hi) : first),
             "scan");
      seen.clear();
      map_.scan_from(key, collect(seen, 5));
      expect(seen == entries(first, std::ranges::next(first, 5, model_.end())), "scan_from");
      if constexpr (requires { map_.lower(key); }) {
        expect(map_.lower(key) == before(first), "lower");
        expect(map_.higher(key) == at(model_.upper_bound(key)), "higher");
      }
    }
  }

  void use_ordered_interface() {
    const key_type key = any_key();
    switch (random_() % 32) {
      case 0:
        expect(map_.floor(key) == before(model_.upper_bound(key)), "floor");
        expect(map_.ceiling(key) == at(model_.lower_bound(key)), "ceiling");
        expect(map_.first() == at(model_.begin()), "first");
        expect(map_.last() == before(model_.end()), "last");
        break;
      case 1:
        expect(map_.extract(key) == model_value(key), "extract");
        model_.erase(key);
        break;
      case 2:
        expect(map_.pop_first() == at(model_.begin()), "pop_first");
        if (!model_.empty()) model_.erase(model_.begin());
        break;
      case 3:
        expect(map_.pop_last() == before(model_.end()), "pop_last");
        if (!model_.empty()) model_.erase(std::prev(model_.end()));
        break;
      case 4:
        update(key, one_in(2) ? std::optional(any_value()) : std::nullopt);
        break;
      case 5:
        if (one_in(4)) juggle_snapshots();
        break;
      default:
        if (!one_in(10 * universe_)) break;
        map_.clear();
        model_.clear();
    }
  }

  void update(const key_type& key, const std::optional<mapped_type>& next) {
    const auto f = [&](const std::optional<mapped_type>& old) {
      expect(old == model_value(key), "the argument of update");
      return next;
    };
    expect(map_.update(key, f) == next, "update");
    next ? void(model_.insert_or_assign(key, *next)) : void(model_.erase(key));
  }

  // Snapshots open, are read much later, and close in any order.
  void juggle_snapshots() {
    if constexpr (requires { map_.snapshot(); }) {
      if (random_() % 6 >= kept_.size()) {
        kept_.push_back([snapshot = std::make_shared<typename Map::snapshot_type>(map_.snapshot()),
                         model = model_](const key_type& key) { compare(*snapshot, model, key); });
      } else {
        const auto chosen = kept_.begin() + static_cast<std::ptrdiff_t>(random_() % kept_.size());
        (*chosen)(any_key());
        kept_.erase(chosen);
      }
    }
  }

  template <class Snapshot>
  static void compare(const Snapshot& snapshot, const model_type& model, const key_type& key) {
    const entries all(model.begin(), model.end());
    expect(std::ranges::equal(snapshot, all), "a snapshot");
    expect(std::ranges::equal(snapshot | std::views::reverse, all | std::views::reverse),
           "a snapshot, backwards");
    expect(entries(snapshot.lower_bound(key), snapshot.end()) ==
               entries(model.lower_bound(key), model.end()),
           "a snapshot's lower_bound");
    expect(entries(snapshot.begin(), snapshot.upper_bound(key)) ==
               entries(model.begin(), model.upper_bound(key)),
           "a snapshot's upper_bound");
    expect(snapshot.contains(key) == model.contains(key), "a snapshot's contains");
    expect(!model.contains(key) || snapshot.get(key) == model.at(key), "a snapshot's get");
  }

  void compare_whole() {
    entries seen;
    map_.for_each(collect(seen));
    expect(seen == entries(model_.begin(), model_.end()), "for_each");
    expect(map_.validate().entries == model_.size(), "validate");
  }

  Map& map_;
  model_type model_;
  std::mt19937 random_;
  unsigned universe_;
  std::vector<std::function<void(const key_type&)>> kept_;
};

template <class Map>
void compare_with_std_map(unsigned universe, unsigned steps, const options& chosen = {}) {
  const unsigned seed =
      universe + testing::UnitTest::GetInstance()->random_seed() * GTEST_FLAG_GET(shuffle);
  SCOPED_TRACE(testing::Message() << "seed " << seed << ", " << universe << " keys");
  Map map(chosen);
  oracle<Map>(map, seed, universe).run(steps);
}

}  // namespace trefoil::test
