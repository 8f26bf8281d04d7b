// The peak of memory while a few large values are overwritten.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/measure/memory_gauge.hpp>

namespace trefoil::bench::costs {
namespace {

template <class Map>
metrics overwrite_large_values(number overwrites, number idle_keys) {
  constexpr number keys = 8;
  constexpr number megabyte = 1'000'000;
  forbid_huge_pages();
  opaque_container idle;
  fill(idle, idle_keys);
  census values = 0;
  const counted original(values, megabyte);
  memory_gauge memory;
  memory.start(0);
  Map map;
  fill(map, keys, original);
  double peak = 0;
  std::int64_t most_copies = 0;
  for (number i = 0; i < overwrites; ++i) {
    map.insert_or_assign(i % keys, original);
    peak = std::max(peak, memory.growth());
    most_copies = std::max(most_copies, values - 1);
  }
  return {{"peak_mb", peak / megabyte}, {"most_alive", most_copies}};
}

template <class Map>
void add_large_value_rows(sheet& table, const char* name, number overwrites, number idle_keys) {
  for (const number beside : {number{0}, idle_keys}) {
    const metrics found =
        in_fresh_processes({[&] { return overwrite_large_values<Map>(overwrites, beside); }})[0];
    table.rows.push_back(
        {name, count(beside), figure{found.at("peak_mb"), 1}, figure{found.at("most_alive")}});
  }
}

}  // namespace

sheet large_values(const settings& chosen) {
  const number overwrites = chosen.at_most(1000);
  const number idle_keys = chosen.scaled(1'000'000);
  sheet table{fmt::format("{} overwrites among eight strings of 1 MB", overwrites),
              {"map", "idle keys", "peak MB", "most values alive"}};
  table.note =
      "The idle keys are in another concurrent_map, with an opaque comparator. The peak is the\n"
      "growth of resident memory since that was filled, and includes the eight strings.";
  add_large_value_rows<counted_btree>(table, "btree_map", overwrites, idle_keys);
  add_large_value_rows<counted_container>(table, "concurrent_map", overwrites, idle_keys);
  return table;
}

}  // namespace trefoil::bench::costs
