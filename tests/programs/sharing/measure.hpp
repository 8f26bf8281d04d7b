// Runs the calls of one row, and counts their takes.
#pragma once

#include "tests/programs/sharing/counter/lines.hpp"
#include "tests/programs/sharing/table.hpp"

namespace trefoil::sharing {

struct cell {
  std::uint64_t calls = 0;  // 0 if the subject has no such call
  hottest_lines lines;

  double per_thousand(const hot_line& line) const {
    return 1000 * static_cast<double>(line.takes) / static_cast<double>(calls);
  }
  double hottest() const { return per_thousand(lines.front()); }
};

// One cell for each column, with `scale` times its calls. The row runs in a process of its own, so
// no other row's epochs or pools change its counts. Throws if that process fails.
std::vector<cell> measure(const row& measured, const std::vector<column>& columns, unsigned scale);

}  // namespace trefoil::sharing
