// Speed and memory of many small maps, each of which every thread updates.
#include <trefoil/bench/measure/fresh_processes.hpp>
#include <trefoil/bench/measure/team.hpp>
#include <trefoil/bench/plan/registry.hpp>
#include <trefoil/bench/workloads/random.hpp>

#include <algorithm>
#include <array>
#include <chrono>

namespace trefoil::bench {
namespace {

using number = std::uint64_t;
using visit = std::array<action, 3>;

// Every erase is followed by an insert of its key, so a map at rest has all its entries.
constexpr visit updating{action::erase, action::insert, action::assign};
constexpr visit inserting{action::insert, action::insert, action::insert};
constexpr visit looking_up{action::find, action::find, action::find};

struct settings {
  number count = 10'000;
  number entries = 32;
  number visits = 20;
};

bool can_update(const map_entry& kind) {
  return (kind.abilities & can_erase) != 0 && (kind.abilities & can_assign) != 0;
}

class small_maps {
 public:
  small_maps(const map_entry& kind, const settings& chosen)
      : kind_(kind), chosen_(chosen), maps_(chosen.count) {
    for (number i = 0; i < chosen.entries; ++i) keys_.push_back(scatter(i));
  }

  // The first map is not counted: it pays for what the process sets up once.
  metrics measure(unsigned threads) {
    forbid_huge_pages();
    const auto first = kind_.with_integers({});
    const auto attached = first->attach_thread();
    const tally full = fill(*first);
    memory_gauge memory;
    memory.start(threads);
    const auto bytes_per_map = [&] { return memory.settle() / static_cast<double>(maps_.size()); };
    for (auto& map : maps_) {
      map = kind_.with_integers({});
      fill(*map);
    }
    metrics result{{"filled_bytes", bytes_per_map()}};
    result["updates"] = calls_per_second(can_update(kind_) ? updating : inserting, threads);
    result["updated_bytes"] = bytes_per_map();
    result["lookups"] = calls_per_second(looking_up, threads);
    for (auto& map : maps_) {
      const tally found = map->audit();
      if (found.entries != full.entries || found.key_sum != full.key_sum || found.wrong != 0) {
        throw std::runtime_error(fmt::format("{} has the wrong entries", kind_.info.name));
      }
    }
    return result;
  }

 private:
  tally fill(subject& map) const {
    const std::vector<action> inserts(keys_.size(), action::insert);
    return map.execute({inserts.data(), keys_.data(), keys_.data(), keys_.size()});
  }

  // Each thread goes round the maps, from a start of its own.
  double calls_per_second(const visit& calls, unsigned threads) const {
    using timer = std::chrono::steady_clock;
    const std::vector<int> processors = pinning_order("compact");
    const number visits = chosen_.visits * maps_.size();
    std::vector<timer::time_point> starts(threads);
    {
      const team visitors(*maps_.front(), threads, processors, [&](unsigned thread) {
        random_bits random(thread);
        const number start = thread * maps_.size() / threads;
        starts[thread] = timer::now();
        for (number i = start; i < start + visits; ++i) {
          const number replaced = keys_[random.below(keys_.size())];
          const std::array keys{replaced, replaced, keys_[random.below(keys_.size())]};
          const batch next{calls.data(), keys.data(), keys.data(), calls.size()};
          if (maps_[i % maps_.size()]->execute(next).wrong != 0) {
            throw std::runtime_error("a value did not belong to its key");
          }
        }
      });
    }
    const std::chrono::duration<double> elapsed = timer::now() - std::ranges::min(starts);
    return static_cast<double>(calls.size() * visits * threads) / elapsed.count();
  }

  const map_entry& kind_;
  settings chosen_;
  std::vector<number> keys_;
  std::vector<std::unique_ptr<subject>> maps_;
};

words usual_maps() {
  words names{"btree_map", "concurrent_map", "tbb", "absl-shared-mutex", "std-map-mutex"};
  std::erase_if(names, [](const std::string& name) { return !has_map(name); });
  return names;
}

std::vector<sheet> run(flag_parser& flags) {
  settings chosen;
  words names;
  std::vector<unsigned> thread_counts;
  unsigned rounds = 3;
  flags.list("--maps", "Names from `info` (btree_map, concurrent_map and three peers)", names);
  flags.number("--count", "Maps (10,000)", chosen.count, number{1}, number{10'000'000});
  flags.number("--entries", "Entries in each (32)", chosen.entries, number{1}, number{100'000});
  flags.numbers("--threads", "Threads (1 and 32)", thread_counts, 1U, 4096U);
  flags.number("--visits", "Visits of each thread to each map, with three calls each (20)",
               chosen.visits, number{1}, number{1'000'000});
  flags.number("--rounds", "Interleaved rounds, of which the median counts (3)", rounds, 1U, 1000U);
  flags.parse();
  if (names.empty()) names = usual_maps();
  if (thread_counts.empty()) thread_counts = {1, 32};

  std::vector<std::pair<const map_entry*, unsigned>> rows;
  std::vector<measurement> measurements;
  for (const std::string& name : names) {
    const map_entry* kind = &find_map(name);
    for (const unsigned threads : kind->info.one_thread_only ? std::vector{1U} : thread_counts) {
      rows.emplace_back(kind, threads);
      measurements.emplace_back([=] { return small_maps(*kind, chosen).measure(threads); });
    }
  }
  const std::vector<metrics> results = in_fresh_processes(measurements, rounds);

  sheet table{fmt::format("{} maps of {} entries", chosen.count, chosen.entries),
              {"map", "threads", "million updates/s", "million lookups/s", "bytes/map, filled",
               "bytes/map, updated"}};
  table.note = fmt::format(
      "Each thread makes {} updates in each map: erases, inserts and assignments in turn.\n"
      "- where a map has no safe erase or assignment. Its threads insert keys that are present.",
      chosen.visits * updating.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [kind, threads] = rows[i];
    const metrics& found = results[i];
    table.rows.push_back({kind->info.name, figure{static_cast<double>(threads)},
                          figure{found.at("updates") / 1e6, 2},
                          figure{found.at("lookups") / 1e6, 2}, figure{found.at("filled_bytes")},
                          figure{found.at("updated_bytes")}});
    if (!can_update(*kind)) table.rows.back()[2] = "-";
  }
  return {table};
}

const subcommand_registration registered{
    {"small-maps", "Speed and memory of 10,000 maps of 32 entries", origin::measured, run}};

}  // namespace
}  // namespace trefoil::bench
