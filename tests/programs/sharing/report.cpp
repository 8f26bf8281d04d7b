#include "tests/programs/sharing/report.hpp"

#include <cstdio>
#include <iostream>

#include "tests/programs/sharing/source_lines.hpp"

namespace trefoil::sharing {
namespace {

std::string figure(double takes) {
  char text[32];
  std::snprintf(text, sizeof text, takes < 0.05 || takes >= 99.95 ? "%.0f" : "%.1f", takes);
  std::string digits = text;
  if (takes >= 999.5) digits.insert(digits.size() - 3, ",");
  return digits;
}

std::vector<call_chain> writers_in(const std::vector<measured_row>& rows) {
  std::vector<call_chain> writers;
  for (const measured_row& each : rows) {
    for (const cell& counted : each.cells) {
      for (const hot_line& line : counted.lines) writers.push_back(line.writer);
    }
  }
  return writers;
}

// The hottest writer is the last column, so that it is easily cut off.
void print_row(const measured_row& printed, const source_lines& source) {
  std::cout << "| " << printed.what->name << (printed.what->exemption.empty() ? "" : " \\*");
  const cell* hottest = nullptr;
  for (const cell& counted : printed.cells) {
    std::cout << " | " << (counted.calls == 0 ? "–" : figure(counted.hottest()));
    if (counted.lines.front().takes == 0) continue;
    if (hottest == nullptr || counted.hottest() > hottest->hottest()) hottest = &counted;
  }
  std::cout << " | " << (hottest != nullptr ? source.name_of(hottest->lines.front().writer) : "")
            << " |\n";
}

void print_table(const table& shape, const std::vector<measured_row>& rows,
                 const source_lines& source) {
  std::cout << "\n| " << shape.subjects;
  for (const column& each : shape.columns) std::cout << " | " << each.name;
  std::cout << " | Hottest line, written at |\n|---|";
  for (std::size_t left = shape.columns.size(); left > 0; --left) std::cout << "--:|";
  std::cout << "---|\n";
  for (const measured_row& each : rows) print_row(each, source);
  for (const measured_row& each : rows) {
    if (each.what->exemption.empty()) continue;
    std::cout << "\n\\* " << each.what->name << " has no limit: " << each.what->exemption << ".\n";
  }
  std::cout.flush();
}

// Empty if the cell passes.
std::string fault_of(const row& judged, const cell& counted, const source_lines& source) {
  if (counted.calls == 0 || !judged.exemption.empty()) return "";
  if (counted.hottest() > judged.allowed.most) return "above " + figure(judged.allowed.most);
  if (counted.hottest() < judged.allowed.least) return "below " + figure(judged.allowed.least);
  if (source.name_of(counted.lines.front().writer).find(judged.writer) == std::string::npos) {
    return "not traced to " + std::string(judged.writer);
  }
  return "";
}

}  // namespace

unsigned report(const table& shape, const std::vector<measured_row>& rows) {
  const source_lines source(writers_in(rows));
  print_table(shape, rows, source);
  unsigned failures = 0;
  for (const auto& [what, cells] : rows) {
    for (std::size_t index = 0; index < cells.size(); ++index) {
      const std::string fault = fault_of(*what, cells[index], source);
      if (fault.empty()) continue;
      ++failures;
      std::cerr << "FAILED " << what->name << "; " << shape.columns[index].name << ": " << fault
                << '\n';
      for (const hot_line& line : cells[index].lines) {
        if (line.takes == 0) break;
        std::cerr << "  " << figure(cells[index].per_thousand(line)) << " at "
                  << source.name_of(line.writer) << '\n';
      }
    }
  }
  return failures;
}

}  // namespace trefoil::sharing
