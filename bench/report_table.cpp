#include <trefoil/bench/report.hpp>
#include <trefoil/bench/usage.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace trefoil::bench {
namespace {

struct metric_style {
  const char* name;
  const char* heading;
  int decimals = 0;
  double unit = 1;
};

constexpr auto styles = std::to_array<metric_style>({
    {"throughput", "million ops/s", 2, 1e6},
    {"ratio", "ratio", 2},
    {"spread_percent", "spread %"},
    {"ns_per_operation", "ns/op per thread"},
    {"seconds", "seconds", 2},
    {"p50_ns", "p50 ns"},
    {"p99_ns", "p99 ns"},
    {"p999_ns", "p99.9 ns"},
    {"entries", "entries"},
    {"bytes_per_entry", "bytes/entry", 1},
    {"bytes_per_map", "bytes/map"},
    {"memory_ratio", "memory ratio", 2},
    {"peak_to_filled", "peak/filled memory", 2},
    {"peak_growth_mb", "peak growth MB", 1},
    {"growth_mb_q1", "+MB at 25%", 1},
    {"growth_mb_q2", "+MB at 50%", 1},
    {"growth_mb_q3", "+MB at 75%", 1},
    {"growth_mb_q4", "+MB at end", 1},
    {"height", "height"},
    {"leaf_fill_percent", "leaf fill %", 1},
    {"fast_percent", "fast path %", 1},
    {"middle_percent", "middle path %", 1},
    {"fallback_percent", "fallback %", 1},
    {"fast_commits", "fast commits"},
    {"middle_commits", "middle commits"},
    {"fallback_commits", "fallback commits"},
    {"rebalancing_steps", "rebalancing steps"},
    {"conflict_aborts", "conflict aborts"},
    {"capacity_aborts", "capacity aborts"},
    {"explicit_aborts", "explicit aborts"},
    {"other_aborts", "other aborts"},
});

const metric_style& style_of(const std::string& metric) {
  return choose("metric", metric, styles, [](const metric_style& style) { return style.name; });
}

using grid = std::vector<std::vector<std::string>>;

std::size_t width_of(const std::string& utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return (byte & 0xc0) != 0x80; });
}

// The first column is flush left, the others flush right.
std::string align(const grid& lines) {
  std::vector<std::size_t> widths(lines.front().size());
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      widths[i] = std::max(widths[i], width_of(line[i]));
  }
  std::string text = "\n";
  for (const auto& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) {
      const std::string padding(widths[i] - width_of(line[i]), ' ');
      text += "  " + (i == 0 ? line[i] + padding : padding + line[i]);
    }
    text += '\n';
  }
  return text;
}

std::string with_commas(std::uint64_t number) {
  return number < 1000 ? std::to_string(number)
                       : fmt::format("{},{:03}", with_commas(number / 1000), number % 1000);
}

std::string figure(const comparison& table, std::size_t row, std::size_t column,
                   const std::string& metric) {
  if (!table.cells[row][column].error.empty()) return "failed";
  const metrics summary = table.summary(row, column);
  if (!summary.contains(metric)) return "-";
  const metric_style& style = style_of(metric);
  std::string text = fmt::format("{:.{}f}", summary.at(metric) / style.unit, style.decimals);
  if (metric == "throughput" && summary.contains("spread_percent")) {
    text += fmt::format(" ±{:2.0f}%", summary.at("spread_percent"));
  }
  return text;
}

void append_marks(grid& lines, const comparison& table) {
  if (table.name != "speed" || !table.where.keys->endless()) return;
  for (const mark& target : speed_marks()) {
    if (target.size != table.where.size) continue;
    auto& line = lines.emplace_back(std::vector<std::string>{"(" + target.name + ")", "2"});
    for (const workload& work : table.workloads) {
      const auto found = target.by_workload.find(work.name);
      line.push_back(found == target.by_workload.end() ? "-"
                                                       : fmt::format("{:.2f}", found->second));
    }
  }
}

struct table_column {
  std::string heading;
  std::size_t workload;
  std::string metric;
};

grid block(const comparison& table, const std::string& corner,
           const std::vector<table_column>& columns) {
  grid lines{{corner, "threads"}};
  for (const table_column& column : columns) lines[0].push_back(column.heading);
  for (std::size_t row = 0; row < table.contenders.size(); ++row) {
    const contender& who = table.contenders[row];
    auto& line = lines.emplace_back(std::vector{printable(who.label), std::to_string(who.threads)});
    for (const table_column& column : columns) {
      line.push_back(figure(table, row, column.workload, column.metric));
    }
  }
  return lines;
}

// A block for each metric with workloads across, or for each workload with metrics across.
std::string blocks(const comparison& table) {
  std::string text;
  if (table.workloads.size() == 1 && table.name != "speed") {
    std::vector<table_column> columns;
    columns.reserve(table.shown.size());
    for (const auto& metric : table.shown) columns.push_back({style_of(metric).heading, 0, metric});
    return align(block(table, table.workloads[0].name, columns));
  }
  for (const std::string& metric : table.shown) {
    std::vector<table_column> columns;
    columns.reserve(table.workloads.size());
    for (const workload& work : table.workloads) {
      columns.push_back({work.name, columns.size(), metric});
    }
    grid lines = block(table, style_of(metric).heading, columns);
    if (metric == "ratio") append_marks(lines, table);
    text += align(lines);
  }
  return text;
}

}  // namespace

std::vector<std::string> metric_names() {
  std::vector<std::string> names;
  names.reserve(styles.size());
  for (const metric_style& style : styles) names.emplace_back(style.name);
  return names;
}

std::string as_table(const std::vector<comparison>& tables) {
  std::string text;
  for (const comparison& table : tables) {
    std::size_t rounds = 0;
    for (const auto& row : table.cells) {
      for (const cell& measured : row) rounds = std::max(rounds, measured.rounds.size());
    }
    if (rounds == 0) continue;
    text += fmt::format("\n{}: {} keys ({}), {}", table.name, with_commas(table.where.size),
                        printable(table.where.keys->name()),
                        rounds == 1 ? "one round" : fmt::format("median of {} rounds", rounds));
    if (table.baseline) {
      const contender& unit = table.contenders[*table.baseline];
      text += fmt::format(", ratios to {} on {} thread{}", printable(unit.label), unit.threads,
                          unit.threads == 1 ? "" : "s");
    }
    text += "\n" + blocks(table);
  }
  return text;
}

}  // namespace trefoil::bench
