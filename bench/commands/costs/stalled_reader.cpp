// The garbage that piles up while a reader of another map is stalled, and the calls that free it.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/commands/costs/timing.hpp>
#include <trefoil/bench/commands/costs/waiting_thread.hpp>

namespace trefoil::bench::costs {
namespace {

template <class Map>
metrics drain_after_stall(number overwrites, number most_calls) {
  constexpr number keys = 1000;
  census old_values = 0;
  census new_values = 0;
  const counted new_value(new_values, 0);
  Map map;
  fill(map, keys, new_value);
  opaque_container other;
  fill(other, keys);
  {
    const waiting_thread reader([&](const auto& wait) {
      opaque_less::hook = &wait;
      if (!other.contains(0)) throw std::runtime_error("the reader has missed its key");
      opaque_less::hook = nullptr;
    });
    const counted old_value(old_values, 0);
    for (number i = 0; i < overwrites; ++i) map.insert_or_assign(i % keys, old_value);
    for (number key = 0; key < keys; ++key) map.insert_or_assign(key, new_value);
  }

  const std::int64_t backlog = old_values;
  std::int64_t most_destroyed = 0;
  double longest = 0;
  number calls = 0;
  for (; old_values > 0 && calls < most_calls; ++calls) {
    const std::int64_t alive = old_values + new_values + 1;  // with the one that the call makes
    const stopwatch watch;
    map.insert_or_assign(calls % keys, new_value);
    longest = std::max(longest, watch.nanoseconds());
    most_destroyed = std::max(most_destroyed, alive - old_values - new_values);
  }
  return {{"backlog", backlog},
          {"most_destroyed", most_destroyed},
          {"longest_us", longest / 1e3},
          {"calls", calls},
          {"left", old_values.load()}};
}

}  // namespace

sheet stalled_reader(const settings& chosen) {
  const number overwrites = chosen.scaled(1'000'000);
  const number most_calls = 2 * overwrites + 100'000;
  const words maps{"btree_map", "concurrent_map"};
  const auto results = in_fresh_processes(
      {[&] { return drain_after_stall<counted_btree>(overwrites, most_calls); },
       [&] { return drain_after_stall<counted_container>(overwrites, most_calls); }},
      chosen.rounds);
  sheet table{
      fmt::format("After {} overwrites while a reader of another map was stalled", overwrites),
      {"map", "backlog", "most destroyed by a call", "longest call µs", "calls to drain", "left"}};
  table.note = fmt::format(
      "The backlog is the overwritten values that are alive when the reader leaves its "
      "comparator.\n"
      "Assignments then go on until none is left, or for {} calls.",
      most_calls);
  for (std::size_t i = 0; i < maps.size(); ++i) {
    const metrics& found = results[i];
    table.rows.push_back({maps[i], figure{found.at("backlog")}, figure{found.at("most_destroyed")},
                          figure{found.at("longest_us"), 1}, figure{found.at("calls")},
                          figure{found.at("left")}});
  }
  return table;
}

}  // namespace trefoil::bench::costs
