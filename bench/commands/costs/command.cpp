// What the maps cost where one large map on a few threads would not show it.
#include <trefoil/bench/commands/costs/costs.hpp>

#include <array>

namespace trefoil::bench::costs {
namespace {

struct named_table {
  std::string_view name;
  sheet (*measure)(const settings&);
};

constexpr std::array<named_table, 7> tables{{{"open-snapshots", open_snapshots},
                                             {"closing-snapshots", closing_snapshots},
                                             {"stalled-reader", stalled_reader},
                                             {"large-values", large_values},
                                             {"blocked-scan", blocked_scan},
                                             {"size", size_after_writers},
                                             {"exhausted-memory", exhausted_memory}}};

std::vector<sheet> run(flag_parser& flags) {
  settings chosen;
  words names;
  words all_names;
  std::string listed;
  for (const named_table& table : tables) {
    listed += (listed.empty() ? "" : ", ") + all_names.emplace_back(table.name);
  }
  flags.number("--scale", "Multiplies the sizes; a fraction makes a quick run (1)", chosen.scale,
               0.001, 50.0);
  flags.number("--rounds", "Interleaved rounds of a timing, of which the median counts (5)",
               chosen.rounds, 1U, 1000U);
  flags.list("--only", "Some of " + listed, names);
  flags.parse();
  for (const std::string& name : names) require_one_of("table", name, all_names);

  std::vector<sheet> sheets;
  for (const named_table& table : tables) {
    if (!names.empty() && std::ranges::count(names, table.name) == 0) continue;
    try {
      sheets.push_back(table.measure(chosen));
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(fmt::format("{} failed: {}", table.name, error.what()));
    }
  }
  return sheets;
}

const subcommand_registration registered{
    {"costs", "Costs of many snapshots, stalled threads, large values and exhausted memory",
     origin::measured, run}};

}  // namespace
}  // namespace trefoil::bench::costs
