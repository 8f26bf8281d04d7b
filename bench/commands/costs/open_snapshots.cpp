// Commits and reads while the last few, or the last many, snapshots are open.
#include <trefoil/bench/commands/costs/maps.hpp>
#include <trefoil/bench/commands/costs/timing.hpp>
#include <trefoil/bench/workloads/random.hpp>

namespace trefoil::bench::costs {
namespace {

metrics commit_and_get(const settings& chosen, number keys, number open) {
  number_btree map;
  fill(map, keys);
  std::vector<number_btree::snapshot_type> ring(open);
  random_bits random(1);
  number commits = 0;
  const auto commit = [&] {
    ++commits;
    map.insert_or_assign(random.below(keys), commits);
    ring[commits % open] = map.snapshot();
  };
  const auto get = [&] {
    const auto& snapshot = ring[random.below(open)];
    if (!snapshot.get(random.below(keys))) throw std::runtime_error("a snapshot has lost a key");
  };
  while (commits < open) commit();
  // Every snapshot is replaced at least once, so that work which is put off counts too.
  return {{"commit", nanoseconds_per_call(chosen, open, commit)},
          {"get", nanoseconds_per_call(chosen, 1, get)}};
}

}  // namespace

sheet open_snapshots(const settings& chosen) {
  constexpr number few = 10;
  const number many = chosen.scaled(8000);
  sheet table{
      "Open snapshots of a btree_map",
      {"call", "keys", fmt::format("ns, {} open", few), fmt::format("ns, {} open", many), "ratio"}};
  table.note =
      "A commit assigns to a random key, takes a snapshot and drops the oldest.\n"
      "A get reads a random key in a random open snapshot.";
  for (const number keys : {number{200}, chosen.at_most(100'000)}) {
    const auto results = in_fresh_processes({[&] { return commit_and_get(chosen, keys, few); },
                                             [&] { return commit_and_get(chosen, keys, many); }},
                                            chosen.rounds);
    for (const char* call : {"commit", "get"}) {
      const double with_few = results[0].at(call);
      const double with_many = results[1].at(call);
      table.rows.push_back({call, count(keys), figure{with_few}, figure{with_many},
                            figure{with_many / with_few, 2}});
    }
  }
  return table;
}

}  // namespace trefoil::bench::costs
