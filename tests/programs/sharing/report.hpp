// Prints a table's counts in Markdown, and judges them.
#pragma once

#include "tests/programs/sharing/measure.hpp"

namespace trefoil::sharing {

struct measured_row {
  const row* what;
  std::vector<cell> cells;
};

// Prints the counts, and each row's hottest line. Returns how many cells fail; for each of them,
// stderr gets its hottest lines.
unsigned report(const table& shape, const std::vector<measured_row>& rows);

}  // namespace trefoil::sharing
