// The values that a blocked scan keeps alive, although it never sees them.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/commands/costs/waiting_thread.hpp>

#include <optional>

namespace trefoil::bench::costs {
namespace {

constexpr number lasting_keys = 10'000;

// The keys that come and go lie between the lasting ones. A length of 0 stands for no scan.
template <class Map>
metrics churn_beside_scan(number passing_keys, number scan_length) {
  constexpr number spacing = number{1} << 32;
  census passing_values = 0;
  Map map;
  for (number i = 0; i < lasting_keys; ++i) insert(map, i * spacing);
  std::optional<waiting_thread> scanner;
  if (scan_length > 0) {
    scanner.emplace([&](const auto& wait) {
      number seen = 0;
      map.scan(0, scan_length * spacing, [&](number, const counted&) {
        wait();
        ++seen;
      });
      if (seen != scan_length) throw std::runtime_error("a scan has seen the wrong entries");
    });
  }
  for (number i = 0; i < passing_keys; ++i) {
    const number key = i % lasting_keys * spacing + i + 1;
    insert(map, key, counted(passing_values, 0));
    map.erase(key);
  }
  return {{"alive", passing_values.load()}};
}

template <class Map>
void add_blocked_scan_row(sheet& table, const char* name, number passing_keys) {
  table.rows.push_back({name});
  for (const number length : {number{0}, number{10}, lasting_keys}) {
    const metrics found =
        in_fresh_processes({[&] { return churn_beside_scan<Map>(passing_keys, length); }})[0];
    table.rows.back().emplace_back(figure{found.at("alive")});
  }
}

}  // namespace

sheet blocked_scan(const settings& chosen) {
  const number keys = chosen.scaled(300'000);
  sheet table{fmt::format("Values alive of {} inserted and erased while a scan waits", keys),
              {"map", "no scan", "short scan", "long scan"}};
  table.note = "The scans cover 10 and all of 10,000 other keys, and wait in their first callback.";
  add_blocked_scan_row<counted_btree>(table, "btree_map", keys);
  add_blocked_scan_row<counted_container>(table, "concurrent_map", keys);
  add_blocked_scan_row<counted_multimap>(table, "concurrent_multimap", keys);
  return table;
}

}  // namespace trefoil::bench::costs
