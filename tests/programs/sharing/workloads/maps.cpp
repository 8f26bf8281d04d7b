// Calls on random keys of maps that hold 100,000 entries.
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

#include <numeric>
#include <random>
#include <string>

#include "tests/programs/sharing/table.hpp"
#include "tests/programs/sharing/workloads/pretend_threads.hpp"

namespace trefoil::sharing {
namespace {

using number = std::uint64_t;
using wide_number = std::pair<number, number>;

constexpr number entry_count = 100'000;
constexpr std::size_t scan_length = 75;

// The order of the columns. Assignments need the first keys, so they come before any erase.
enum map_call : unsigned {
  lookup,
  short_scan,
  limited_scan,
  iterator_loop,
  assignment,
  insert_or_erase,
  scan_or_update
};

// The library cannot see how it orders.
struct opaque_less {
  bool operator()(number a, number b) const { return a < b; }
};

// Keeps the order of the numbers. A string is too long to lie inside its object.
template <class T>
T made_from(number n) {
  if constexpr (std::is_same_v<T, std::string>) {
    return "customer/" + std::to_string(1'000'000'000 + n);
  } else if constexpr (std::is_same_v<T, wide_number>) {
    return {n / 256, n % 256 << 56};
  } else {
    return n;
  }
}

struct visit_all {
  void operator()(const auto& /*key*/, const auto& /*value*/) const {}
};

template <class Map>
class map_subject final : public subject {
  using key = typename Map::key_type;
  using mapped = typename Map::mapped_type;

  static constexpr bool is_container = requires(Map& map) { map.begin(); };
  static constexpr bool has_unique_keys =
      requires(Map& map) { map.insert_or_assign(key{}, mapped{}); };

  // As many inserts as erases leave half of the keys present, or one element for each in a
  // multimap. So the size stays as it starts.
  static constexpr number keys_per_entry = has_unique_keys ? 2 : 1;
  static constexpr number key_count = entry_count * keys_per_entry;

 public:
  // The maps divide the keys among them.
  explicit map_subject(std::size_t map_count) : maps_(map_count) {
    std::vector<number> order(entry_count);
    std::iota(order.begin(), order.end(), 0);
    std::mt19937_64 random;
    for (number left = entry_count; left > 0; --left) {
      const number entry = std::exchange(order[random() % left], order[left - 1]);
      const turn filling;
      insert(entry * keys_per_entry);
    }
  }

  bool has(unsigned column) const override {
    return column == limited_scan    ? !is_container
           : column == iterator_loop ? is_container
           : column == assignment    ? has_unique_keys
                                     : true;
  }

  void call(unsigned column, std::uint64_t random) override {
    const number n = (random >> 8) % key_count;
    const auto update = [&] { (random & 1) != 0 ? insert(n) : erase(n); };
    switch (static_cast<map_call>(column)) {
      case lookup:
        return look_up(n);
      case short_scan:
        return scan(n);
      case limited_scan:
        return scan_with_limit(n);
      case iterator_loop:
        return iterate(n);
      case assignment:
        return assign(n - n % keys_per_entry);
      case insert_or_erase:
        return update();
      case scan_or_update:
        return (random & 2) != 0 ? scan(n) : update();
    }
  }

 private:
  Map& map_of(number n) { return maps_[n * maps_.size() / key_count]; }

  void look_up(number n) {
    if constexpr (is_container) {
      (void)map_of(n).find(made_from<key>(n));
    } else {
      (void)map_of(n).get(made_from<key>(n));
    }
  }

  void scan(number n) {
    map_of(n).scan(made_from<key>(n), made_from<key>(n + scan_length * keys_per_entry),
                   visit_all{});
  }

  void scan_with_limit(number n) {
    if constexpr (!is_container) map_of(n).scan_from(made_from<key>(n), scan_length, visit_all{});
  }

  void iterate(number n) {
    if constexpr (is_container) {
      Map& map = map_of(n);
      auto place = map.lower_bound(made_from<key>(n));
      for (std::size_t step = 0; step < scan_length && place != map.end(); ++step) ++place;
    }
  }

  void assign(number n) {
    if constexpr (has_unique_keys) {
      map_of(n).insert_or_assign(made_from<key>(n), made_from<mapped>(turns_taken()));
    }
  }

  void insert(number n) {
    if constexpr (is_container) {
      map_of(n).emplace(made_from<key>(n), made_from<mapped>(n));
    } else {
      map_of(n).insert(made_from<key>(n), made_from<mapped>(n));
    }
  }

  void erase(number n) { map_of(n).erase(made_from<key>(n)); }

  std::vector<Map> maps_;
};

template <class Map, std::size_t MapCount = 1>
std::unique_ptr<subject> make_maps() {
  return std::make_unique<map_subject<Map>>(MapCount);
}

}  // namespace

// A thread collects once in some hundreds of its updates, so updates need far more calls than
// reads. Most threads are still new to most small maps, so those rows count first visits too.
table map_table() {
  using std::string;
  return {"Map",
          {
              {"Lookup", 2'000, 10'000},
              {"Scan", 2'000, 5'000},
              {"`scan_from` with a limit", 2'000, 5'000},
              {"Iterator loop", 2'000, 5'000},
              {"Assign", 60'000, 60'000},
              {"Insert or erase", 120'000, 100'000},
              {"Scans among updates", 2'000, 20'000},
          },
          {
              {"`btree_map`, 64-bit keys", make_maps<btree_map<number, number>>},
              {"`btree_map`, 128-bit keys", make_maps<btree_map<wide_number, number>>},
              {"`btree_map`, string keys", make_maps<btree_map<string, number>>},
              {"`btree_map`, string values", make_maps<btree_map<number, string>>},
              {"`btree_map`, opaque comparator", make_maps<btree_map<number, number, opaque_less>>},
              {"`concurrent_map`, 64-bit keys", make_maps<concurrent_map<number, number>>},
              {"`concurrent_map`, string keys", make_maps<concurrent_map<string, number>>},
              {"`concurrent_map`, opaque comparator",
               make_maps<concurrent_map<number, number, opaque_less>>},
              {"`concurrent_multimap`", make_maps<concurrent_multimap<number, number>>},
              {"10,000 small `btree_map`s", make_maps<btree_map<number, number>, 10'000>},
              {"10,000 small `concurrent_map`s", make_maps<concurrent_map<number, number>, 10'000>},
          }};
}

}  // namespace trefoil::sharing
