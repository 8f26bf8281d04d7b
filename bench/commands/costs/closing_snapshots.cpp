// Closing snapshots that all keep the same old entries, in three orders.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/commands/costs/timing.hpp>
#include <trefoil/bench/workloads/random.hpp>

#include <numeric>

namespace trefoil::bench::costs {
namespace {

// `order` has the snapshots' numbers, of which 0 is the oldest.
metrics close_in_order(number keys, const std::vector<number>& order) {
  number_btree map;
  fill(map, keys);
  random_bits random(1);
  std::vector<number_btree::snapshot_type> snapshots(order.size());
  for (auto& snapshot : snapshots) {
    map.insert_or_assign(random.below(keys), random());
    snapshot = map.snapshot();
  }
  for (number key = 0; key < keys; ++key) map.insert_or_assign(key, random());
  const stopwatch watch;
  for (const number next : order) snapshots[next] = {};
  return {{"ms", watch.nanoseconds() / 1e6}};
}

}  // namespace

sheet closing_snapshots(const settings& chosen) {
  const number keys = chosen.at_most(100'000);
  std::vector<number> oldest_first(chosen.scaled(1000));
  std::iota(oldest_first.begin(), oldest_first.end(), 0);
  const std::vector<number> newest_first(oldest_first.rbegin(), oldest_first.rend());
  std::vector<number> shuffled = oldest_first;
  random_bits(1).shuffle(shuffled);

  const words orders{"oldest first", "newest first", "random"};
  const auto results = in_fresh_processes({[&] { return close_in_order(keys, oldest_first); },
                                           [&] { return close_in_order(keys, newest_first); },
                                           [&] { return close_in_order(keys, shuffled); }},
                                          chosen.rounds);
  const double best = std::min({results[0].at("ms"), results[1].at("ms"), results[2].at("ms")});
  sheet table{fmt::format("Closing {} snapshots after each of {} keys was overwritten",
                          shuffled.size(), keys),
              {"order", "ms in all", "ratio to the best"}};
  table.note = "One assignment lies between each snapshot and the next.";
  for (std::size_t i = 0; i < orders.size(); ++i) {
    const double time = results[i].at("ms");
    table.rows.push_back({orders[i], figure{time, 3}, figure{time / best, 2}});
  }
  return table;
}

}  // namespace trefoil::bench::costs
