#include <trefoil/bench/cli/settings.hpp>
#include <trefoil/bench/cli/usage.hpp>
#include <trefoil/bench/measure/machine.hpp>
#include <trefoil/bench/plan/plan.hpp>
#include <trefoil/bench/plan/registry.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace trefoil::bench {
namespace {

constexpr std::uint64_t usual_size = 1'000'000;

template <class T>
std::vector<T> first_given(const std::vector<T>& user, const std::vector<T>& suite,
                           const std::vector<T>& otherwise = {T()}) {
  if (!user.empty()) return user;
  return suite.empty() ? otherwise : suite;
}

dimensions merge(const dimensions& user, const dimensions& suite) {
  words every;
  words listed;
  for (const map_entry& map : registered_maps()) {
    if (!map.info.leaks) every.emplace_back(map.info.name);
    if (map.info.listed) listed.emplace_back(map.info.name);
  }
  return {.workloads = first_given(user.workloads, suite.workloads),
          .maps = user.maps == words{"all"} ? every : first_given(user.maps, suite.maps, listed),
          .sizes = first_given(user.sizes, suite.sizes, {usual_size}),
          .keys = first_given(user.keys, suite.keys, {"integers"}),
          .threads = first_given(user.threads, suite.threads, {2}),
          .policies = first_given(user.policies, suite.policies),
          .placements = first_given(user.placements, suite.placements),
          .attempts = first_given(user.attempts, suite.attempts),
          .seconds = user.seconds.value_or(suite.seconds.value_or(0.5)),
          .rounds = user.rounds.value_or(suite.rounds.value_or(5)),
          .pinning = user.pinning.value_or(suite.pinning.value_or("compact"))};
}

// A map with another reclaimer is registered as MAP/RECLAIMER. The baseline comes last, unless it
// is among the others.
std::vector<const map_entry*> maps_of(const dimensions& run, const std::string& baseline,
                                      const std::vector<std::string>& reclaimers) {
  std::vector<const map_entry*> maps;
  const auto add = [&maps](const std::string& name) {
    const map_entry* map = &find_map(name);
    if (std::find(maps.begin(), maps.end(), map) == maps.end()) maps.push_back(map);
  };
  for (const std::string& name : run.maps) {
    if (reclaimers.empty() || !has_map(name + "/debra_plus")) {
      add(name);
      continue;
    }
    for (const std::string& reclaimer : reclaimers) {
      add(reclaimer == "debra" ? name : fmt::format("{}/{}", name, reclaimer));
    }
  }
  if (!baseline.empty()) add(baseline);
  return maps;
}

options parse_settings(const std::string& policy, const std::string& placement,
                       const std::string& attempts) {
  const auto name_of = [](const auto& choice) { return choice.first; };
  options settings;
  if (!policy.empty()) settings.policy = choose("policy", policy, policies(), name_of).second;
  if (!placement.empty()) {
    settings.placement = choose("placement", placement, placements(), name_of).second;
  }
  if (attempts.empty()) return settings;
  const std::size_t colon = attempts.find(':');
  if (colon == std::string::npos) {
    throw usage_error(fmt::format("--attempts takes FAST:MIDDLE, as in 10:10, not '{}'", attempts));
  }
  const auto budget = [](const std::string& digits) {
    return number_in("--attempts", digits, 0, options::most_attempts);
  };
  settings.fast_attempts = budget(attempts.substr(0, colon));
  settings.middle_attempts = budget(attempts.substr(colon + 1));
  return settings;
}

// Each combination of settings, after the words that tell it from the others.
std::vector<std::pair<std::string, options>> settings_of(const dimensions& run) {
  std::vector<std::pair<std::string, options>> all;
  for (const std::string& policy : run.policies) {
    for (const std::string& placement : run.placements) {
      for (const std::string& attempts : run.attempts) {
        std::string words;
        for (const std::string& word : {policy, placement, attempts}) {
          if (!word.empty()) words += ", " + word;
        }
        all.emplace_back(words, parse_settings(policy, placement, attempts));
      }
    }
  }
  return all;
}

std::vector<contender> contenders_of(const map_entry& map, dimensions run,
                                     const std::vector<conditions>& variants) {
  auto settings = settings_of(run);
  if (map.info.software_only) {
    run.policies = run.attempts = {""};
    settings = settings_of(run);
  }
  if ((map.abilities & takes_options) == 0) settings = {{}};
  std::vector<contender> rows;
  for (const auto& [words, setting] : settings) {
    for (const unsigned threads : map.info.one_thread_only ? std::vector{1U} : run.threads) {
      for (const conditions& during : variants) {
        const std::string label = map.info.name + words + (during.name.empty() ? "" : ", ");
        rows.push_back({label + during.name, &map, setting, threads, during});
      }
    }
  }
  return rows;
}

// Adds the contenders that can run at least one workload.
void enter(comparison& table, const std::vector<contender>& candidates,
           const std::string& baseline) {
  for (const contender& who : candidates) {
    const std::size_t row = table.contenders.size();
    table.contenders.push_back(who);
    bool able = false;
    for (std::size_t column = 0; column < table.workloads.size(); ++column) {
      able = able || table.runs(row, column);
    }
    if (!able) {
      table.contenders.pop_back();
      continue;
    }
    table.cells.emplace_back(table.workloads.size());
    if (!table.baseline && baseline == who.map->info.name) table.baseline = row;
  }
}

// No map can do with less than the key and the value. URLs also lie in a table.
void check_fits(const std::string& source, std::uint64_t size) {
  const double most =
      physical_memory() / (key_set::makes_urls(source) ? 256.0 : 2.0 * sizeof(value));
  if (static_cast<double>(size) > most) {
    throw usage_error(fmt::format(
        "a size of {} exceeds this machine's memory, which holds at most {:.0f} entries", size,
        most));
  }
}

class planner {
 public:
  explicit planner(const request& asked) : asked_(asked) {}

  void add(const experiment& next) {
    const dimensions run = merge(asked_.overrides, next.run);
    unsigned spacing = 1;
    for (const workload& work : run.workloads) spacing = std::max(spacing, work.spacing());
    for (const std::string& source : run.keys) {
      std::uint64_t previous = 0;
      for (const std::uint64_t wanted : run.sizes) {
        check_fits(source, wanted);
        const auto keys = keys_from(source, wanted * spacing);
        const std::uint64_t size = std::min(wanted, keys->count() / spacing);
        if (size < wanted && !asked_.overrides.sizes.empty()) {
          throw usage_error(fmt::format("{} has {} distinct keys, enough for a size of at most {}",
                                        source, keys->count(), size));
        }
        if (std::exchange(previous, size) == size) continue;
        add(next, run, {keys, size, *run.seconds, pinning_order(*run.pinning), asked_.seed});
      }
    }
  }

  std::vector<comparison> tables;

 private:
  void add(const experiment& next, const dimensions& run, const arena& where) {
    comparison table{next.name, where, *run.pinning, *run.rounds, run.workloads};
    table.shown = first_given(asked_.shown, next.shown);
    for (const std::string& name : table.shown) find_metric(name);
    table.note = next.note;
    for (const map_entry* map : maps_of(run, next.baseline, asked_.reclaimers)) {
      enter(table, contenders_of(*map, run, next.variants), next.baseline);
    }
    if (table.contenders.empty()) {
      throw usage_error(
          fmt::format("no chosen map can run {} with these keys and workloads", next.name));
    }
    tables.push_back(std::move(table));
  }

  // A file is read once: it may be a pipe.
  std::shared_ptr<const key_set> keys_from(const std::string& source, std::uint64_t wanted) {
    auto& keys = key_sets_[{source, key_set::makes_urls(source) ? wanted : 0}];
    if (!keys) keys = std::make_shared<key_set>(source, asked_.key_format, wanted, asked_.seed);
    return keys;
  }

  const request& asked_;
  std::map<std::pair<std::string, std::uint64_t>, std::shared_ptr<const key_set>> key_sets_;
};

}  // namespace

std::vector<comparison> plan(const request& asked) {
  planner result(asked);
  for (const suite* chosen : asked.suites) {
    for (const experiment& next : chosen->make()) result.add(next);
  }
  return std::move(result.tables);
}

}  // namespace trefoil::bench
