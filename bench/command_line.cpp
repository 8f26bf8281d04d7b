#include <trefoil/bench/command_line.hpp>
#include <trefoil/bench/registry.hpp>
#include <trefoil/bench/report.hpp>
#include <trefoil/bench/usage.hpp>

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <CLI/CLI.hpp>

namespace trefoil::bench {
namespace {

using words = std::vector<std::string>;

// Declares options whose values are checked as they are read.
class option_list {
 public:
  using reader = std::function<void(const std::string&)>;

  explicit option_list(CLI::App& app) : app_(app) {}

  // The option may be repeated.
  CLI::Option* add(const std::string& name, const std::string& value_name, const std::string& help,
                   const reader& read) {
    const auto read_all = [read](const CLI::results_t& values) {
      for (const std::string& text : values) read(text);
      return true;
    };
    names_ += (names_.empty() ? "" : ", ") + name;
    return app_.add_option(name, read_all, help)
        ->type_name(value_name)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }

  void list(const std::string& name, const std::string& help, words& target) {
    add(name, "A,B,...", help, [&target](const std::string& text) {
      target.push_back(text);
    })->delimiter(',');
  }

  template <class Number>
  void numbers(const std::string& name, const std::string& help, std::vector<Number>& target,
               Number least, Number most) {
    add(name, "N,N,...", help, [=, &target](const std::string& text) {
      target.push_back(number_in(name, text, least, most));
    })->delimiter(',');
  }

  template <class Target, class Number>
  void number(const std::string& name, const std::string& help, Target& target, Number least,
              Number most) {
    add(name, "N", help,
        [=, &target](const std::string& text) { target = number_in(name, text, least, most); });
  }

  const std::string& names() const { return names_; }

 private:
  CLI::App& app_;
  std::string names_;
};

// The options that are resolved once all are known.
struct pending {
  words suites;
  words workloads;
  std::vector<unsigned> updates;
  std::vector<unsigned> scans;
  words distributions;
  unsigned scan_length = 100;
};

void declare(option_list& flags, command& result, pending& later) {
  request& asked = result.asked;
  dimensions& run = asked.overrides;
  const auto append_to = [](words& target) {
    return [&target](const std::string& text) { target.push_back(text); };
  };
  const auto store_in = [](auto& target) {
    return [&target](const std::string& text) { target = text; };
  };
  flags.list("--maps", "Maps to run beside the suite's baseline; `info` lists them", run.maps);
  flags.list("--workloads", "Named workloads; `info` lists them", later.workloads);
  flags.numbers("--updates", "Percentages of updates in your own mix", later.updates, 0U, 100U);
  flags.numbers("--scans", "Percentages of scans in your own mix", later.scans, 0U, 100U);
  flags.number("--scan-length", "Entries per scan in it (100)", later.scan_length, 1U, 1'000'000U);
  flags.list("--distributions", "Its keys: uniform, zipf, ascending", later.distributions);
  flags.numbers("--sizes", "Entries in the map", run.sizes, std::uint64_t{1}, max_keys);
  flags.add("--keys", "SOURCE", "integers, urls, words or a file", append_to(run.keys));
  flags.add("--key-format", "FORMAT", "Of the file: auto, integers, strings, sosd",
            store_in(asked.key_format));
  flags.numbers("--threads", "Thread counts", run.threads, 1U, 4096U);
  flags.add("--pin", "ORDER", "compact, spread, none, or processors such as 0,2",
            store_in(run.pinning));
  flags.list("--policies", "Path policies of Trefoil's maps", run.policies);
  flags.list("--attempts", "Their attempt budgets, each as FAST:MIDDLE", run.attempts);
  flags.list("--placements", "Their memory: local, interleave, node0, ...", run.placements);
  flags.list("--reclaimers", "debra, debra_plus, leaking", asked.reclaimers);
  flags.number("--seconds", "Length of a trial", run.seconds, 0.001, 86400.0);
  flags.number("--rounds", "Trials per figure", run.rounds, 1U, 1000U);
  flags.number("--seed", "Of keys and operations (1)", asked.seed, std::uint64_t{0}, UINT64_MAX);
  flags.add("--adapter", "FILE.so", "Loads your own maps", load_adapters);
  flags.list("--show", "Metrics for the table; `info` lists them", asked.shown);
  flags.add("--format", "FORMAT", "table, json or csv", store_in(result.format));
  flags.add("--out", "FILE", "Also writes FILE.json or FILE.csv", append_to(result.output_files));
}

void require_one_of(const char* what, const std::string& name, const words& valid) {
  choose(what, name, valid, [](const std::string& choice) { return choice; });
}

void resolve(command& result, pending later) {
  request& asked = result.asked;
  require_one_of("format", result.format, {"table", "json", "csv"});
  require_one_of("key format", asked.key_format, {"auto", "integers", "strings", "sosd"});
  for (const std::string& name : asked.shown) require_one_of("metric", name, metric_names());
  for (const std::string& name : asked.reclaimers) {
    require_one_of("reclaimer", name, {"debra", "debra_plus", "leaking"});
  }
  for (const std::string& file : result.output_files) {
    if (!file.ends_with(".json") && !file.ends_with(".csv")) {
      throw usage_error(
          fmt::format("--out takes a name that ends in .json or .csv, not '{}'", file));
    }
  }

  std::vector<workload>& workloads = asked.overrides.workloads;
  for (const std::string& name : later.workloads) workloads.push_back(find_workload(name));
  const bool own_mix =
      !later.updates.empty() || !later.scans.empty() || !later.distributions.empty();
  if (own_mix) {
    if (later.updates.empty()) later.updates = {0};
    if (later.scans.empty()) later.scans = {0};
    if (later.distributions.empty()) later.distributions = {"uniform"};
  }
  for (const std::string& keys : later.distributions) {
    for (const unsigned updates : later.updates) {
      for (const unsigned scans : later.scans) {
        workloads.push_back(custom_mix(updates, scans, later.scan_length, keys));
      }
    }
  }

  if (later.suites.empty()) later.suites = {own_mix ? "mix" : "speed"};
  result.info = later.suites == words{"info"};
  if (result.info) return;
  for (const std::string& name : later.suites) {
    asked.suites.push_back(&choose("suite", name, suites(), [](const suite& s) { return s.name; }));
  }
}

std::string footer() {
  std::string text = "Suites:\n";
  for (const suite& one : suites()) text += fmt::format("  {:17}{}\n", one.name, one.description);
  return text + "  info             Describes the machine, RTM, the maps and any --keys\n\n" +
         "Options override a suite's choices, and every combination is run.\n" +
         "Google Benchmark's --benchmark_... flags work too; each trial is one benchmark.";
}

}  // namespace

std::optional<command> parse_command_line(int argc, char** argv) {
  command result;
  pending later;
  bool show_trials = false;
  words ours;
  std::vector<char*> theirs{argv[0]};
  for (char* argument : std::span(argv + 1, argv + argc)) {
    const std::string_view text = argument;
    if (text.starts_with("--benchmark_min_time=")) {
      const std::string_view time = text.substr(text.find('=') + 1);
      ours.push_back(fmt::format("--seconds={}", time.substr(0, time.find('s'))));
    } else if (text.starts_with("--benchmark_")) {
      show_trials |= text.starts_with("--benchmark_format") || text.starts_with("--benchmark_list");
      theirs.push_back(argument);
    } else {
      ours.emplace_back(text);
    }
  }

  CLI::App app("Compares Trefoil's concurrent ordered maps with their peers.", "trefoil-bench");
  app.allow_extras()->footer(footer())->set_version_flag("--version", TREFOIL_BENCH_VERSION);
  app.add_option("suites", later.suites, "Suites to run; see below")->type_name("");
  option_list flags(app);
  declare(flags, result, later);
  try {
    app.parse(words(ours.rbegin(), ours.rend()));
  } catch (const CLI::Success& done) {
    app.exit(done);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw usage_error(error.what());
  }
  auto unread = static_cast<int>(theirs.size());
  benchmark::Initialize(&unread, theirs.data());
  if (unread > 1 || !app.remaining().empty()) {
    throw usage_error(fmt::format("unknown option '{}'; choose from {}, or Google Benchmark's",
                                  unread > 1 ? theirs[1] : app.remaining().front(), flags.names()));
  }
  resolve(result, later);
  if (show_trials) result.format = "trials";
  return result;
}

}  // namespace trefoil::bench
