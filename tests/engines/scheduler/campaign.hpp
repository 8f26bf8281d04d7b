// Registers explorations as tests, shares the time of a long run among them, and sums them up.
//
//   TREFOIL_EXPLORE_MINUTES=N   makes the run a long one, of N minutes
#pragma once

#include <functional>
#include <string>

#include "tests/engines/scheduler/explore.hpp"

namespace trefoil::scheduler {

bool is_long_run();

struct exploration {
  std::string kind;
  std::string map;
  std::string detail;  // the test is named KIND.MAP/DETAIL
  int shares;          // of the time of a long run; what one leaves goes to those after it
  std::function<outcome(deadline)> run;
};

// Kinds run in the order of their first exploration.
void add_to_campaign(const exploration& added);

}  // namespace trefoil::scheduler
