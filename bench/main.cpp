// Exit status: 0, 1 if a trial failed, 2 for a mistake in the command, 130 after an interrupt.
#include <trefoil/bench/command_line.hpp>
#include <trefoil/bench/registry.hpp>
#include <trefoil/bench/report.hpp>
#include <trefoil/bench/runner.hpp>
#include <trefoil/bench/settings.hpp>
#include <trefoil/bench/trial_process.hpp>
#include <trefoil/bench/usage.hpp>

#include <benchmark/benchmark.h>
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <utility>

namespace trefoil::bench {
namespace {

constexpr const char* how_to_enable_rtm =
    "RTM needs an Intel processor with TSX, such as a Xeon from Skylake on. Most Linux kernels\n"
    "switch it off: boot with tsx=on, or tsx=auto from Ice Lake on. A virtual machine also needs\n"
    "its host to pass RTM through.\n";

constexpr const char* not_a_policy_comparison =
    "Without RTM every policy runs its software path, so this is not a comparison of RTM "
    "policies.\n"
    "docs/testing.md shows how to get the emulator's counts of instructions and cache lines.\n";

void print_list(const char* title, const std::vector<std::string>& names) {
  std::string line = fmt::format("\n{}:", title);
  for (const std::string& name : names) {
    if (line.size() + name.size() > 90) fmt::print("{}\n", std::exchange(line, " "));
    line += " " + name;
  }
  fmt::print("{}\n", line);
}

void print_info(const request& asked) {
  for (const std::string& source : asked.overrides.keys) {
    const key_set keys(source, asked.key_format, 2, asked.seed);
    if (source == "integers" || source == "urls") {
      fmt::print("{}, generated as needed\n", source);
    } else {
      fmt::print("{} distinct {}, checksum {:016x}\n", keys.count(),
                 keys.textual() ? "strings" : "integers", keys.checksum());
    }
  }
  if (!asked.overrides.keys.empty()) return;
  for (const auto& [name, fact] : machine_facts()) fmt::print("{:12}{}\n", name, fact);
  if (!htm_status().usable) fmt::print("\n{}", how_to_enable_rtm);
  fmt::print("\nMaps:\n");
  for (const map_entry& map : registered_maps()) {
    fmt::print("  {:22}{}\n", printable(map.info.name), printable(map.info.description));
  }
  std::vector<std::string> workloads;
  for (const workload& work : named_workloads()) workloads.push_back(work.name);
  print_list("Workloads", workloads);
  print_list("Policies", names_of(policies()));
  print_list("Placements", names_of(placements()));
  print_list("Metrics", metric_names());
}

facts context_of(const request& asked) {
  facts context = machine_facts();
  context.emplace_back("seed", std::to_string(asked.seed));
  return context;
}

void print_preamble(std::FILE* stream, const request& asked) {
  for (const auto& [name, fact] : context_of(asked)) fmt::print(stream, "{:12}{}\n", name, fact);
  const dimensions& run = asked.overrides;
  const bool compares_policies = run.policies.size() > 1 || run.attempts.size() > 1 ||
                                 std::ranges::any_of(asked.suites, &suite::compares_policies);
  if (compares_policies && !htm_status().usable)
    fmt::print(stream, "\n{}", not_a_policy_comparison);
  std::fflush(stream);
}

void write_file(const std::string& path, const char* mode, const std::string& text) {
  std::FILE* file = std::fopen(path.c_str(), mode);
  const bool written = file != nullptr && std::fputs(text.c_str(), file) >= 0;
  if (file == nullptr || std::fclose(file) != 0 || !written) {
    throw usage_error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  }
}

// Returns whether there were any.
bool print_failures(const std::vector<comparison>& tables) {
  bool any = false;
  for (const comparison& table : tables) {
    for (std::size_t row = 0; row < table.contenders.size(); ++row) {
      for (std::size_t column = 0; column < table.workloads.size(); ++column) {
        const std::string& error = table.cells[row][column].error;
        if (error.empty()) continue;
        fmt::print(stderr, "trefoil-bench: {} failed on {}: {}\n",
                   printable(table.contenders[row].label), table.workloads[column].name,
                   printable(error));
        any = true;
      }
    }
  }
  return any;
}

int run(const command& given) {
  std::vector<comparison> tables = plan(given.asked);
  for (const std::string& path : given.output_files) write_file(path, "a", "");
  const facts context = context_of(given.asked);
  benchmark::AddCustomContext("format_version", std::to_string(format_version));
  for (const auto& [name, fact] : context) benchmark::AddCustomContext(name, fact);
  print_preamble(given.format == "table" ? stdout : stderr, given.asked);

  run_trials(tables, given.format == "trials");

  const auto data = [&](bool json) {
    return json ? as_json(tables, context, !interrupted()) : as_csv(tables, context);
  };
  if (given.format == "table") fmt::print("{}", as_table(tables));
  if (given.format == "json" || given.format == "csv")
    fmt::print("{}", data(given.format == "json"));
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
  for (const std::string& path : given.output_files) {
    write_file(path, "w", data(path.ends_with(".json")));
  }
  const bool failed = print_failures(tables);
  if (!interrupted()) return failed ? 1 : 0;
  fmt::print(stderr, "trefoil-bench: interrupted; the results are those of the finished trials\n");
  return 130;
}

}  // namespace
}  // namespace trefoil::bench

int main(int argc, char** argv) {
  using namespace trefoil::bench;
  try {
    const std::optional<command> given = parse_command_line(argc, argv);
    if (given && given->info) print_info(given->asked);
    return given && !given->info ? run(*given) : 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "trefoil-bench: {}\n", printable(error.what()));
    return dynamic_cast<const usage_error*>(&error) != nullptr ? 2 : 1;
  }
}
