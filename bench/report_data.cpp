#include <trefoil/bench/report.hpp>
#include <trefoil/bench/settings.hpp>

#include <nlohmann/json.hpp>

namespace trefoil::bench {
namespace {

using json = nlohmann::ordered_json;

// What identifies a result.
json describe(const comparison& table, std::size_t row, std::size_t column) {
  const contender& who = table.contenders[row];
  const auto setting = [&who](json chosen) {
    return (who.map->abilities & takes_options) != 0 ? std::move(chosen) : json();
  };
  const auto budget = [&](int count) {
    return count == options::automatic ? json() : setting(count);
  };
  return {{"experiment", table.name},
          {"keys", table.where.keys->name()},
          {"size", table.where.size},
          {"workload", table.workloads[column].name},
          {"label", who.label},
          {"map", who.map->info.name},
          {"threads", who.threads},
          {"pinning", table.pinning},
          {"policy", setting(to_string(who.settings.policy))},
          {"placement", setting(name_of_placement(who.settings.placement))},
          {"fast_attempts", budget(who.settings.fast_attempts)},
          {"middle_attempts", budget(who.settings.middle_attempts)},
          {"conditions", who.during.name},
          {"baseline", table.baseline == row},
          {"error", table.cells[row][column].error}};
}

// Calls visit(description, summary, rounds) for each cell that was run.
template <class Visit>
void for_each_result(const std::vector<comparison>& tables, Visit visit) {
  for (const comparison& table : tables) {
    for (std::size_t row = 0; row < table.contenders.size(); ++row) {
      for (std::size_t column = 0; column < table.workloads.size(); ++column) {
        const cell& measured = table.cells[row][column];
        if (measured.rounds.empty() && measured.error.empty()) continue;
        visit(describe(table, row, column), table.summary(row, column), measured.rounds);
      }
    }
  }
}

// Text is quoted. An apostrophe keeps a spreadsheet from taking it for a formula.
std::string csv_field(const json& field) {
  if (field.is_null()) return "";
  if (!field.is_string()) return field.dump();
  const std::string text = field.get<std::string>();
  std::string quoted = text.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

std::string as_csv(const std::vector<comparison>& tables, const facts& context) {
  std::string text;
  for_each_result(tables, [&](json fields, const metrics& summary, const auto& rounds) {
    fields["rounds"] = rounds.size();
    for (const std::string& name : metric_names()) {
      fields[name] = summary.contains(name) ? json(summary.at(name)) : json();
    }
    fields["format_version"] = format_version;
    for (const auto& [name, fact] : context) fields[name] = fact;
    std::string header;
    std::string line;
    for (const auto& field : fields.items()) {
      header += field.key() + ',';
      line += csv_field(field.value()) + ',';
    }
    header.back() = line.back() = '\n';
    text += text.empty() ? header + line : line;
  });
  return text;
}

std::string as_json(const std::vector<comparison>& tables, const facts& context, bool complete) {
  json report{{"format_version", format_version},
              {"complete", complete},
              {"rtm_usable", htm_status().usable},
              {"context", json::object()},
              {"results", json::array()}};
  for (const auto& [name, fact] : context) report["context"][name] = fact;
  for_each_result(tables, [&](json result, const metrics& summary, const auto& rounds) {
    result["summary"] = summary;
    result["rounds"] = rounds;
    report["results"].push_back(std::move(result));
  });
  return report.dump(1, ' ', false, json::error_handler_t::replace) + '\n';
}

}  // namespace trefoil::bench
