// What the reports know of a metric. One that an adapter's events() or shape() returns needs a
// registration beside its suite, and so does one that follows from others:
//
//   const metric_registration registered{
//       {.name = "helps_per_update", .heading = "helps/update", .decimals = 2,
//        .numerator = "helps", .denominator = "commits"}};
#pragma once

#include <trefoil/bench/subject.hpp>

namespace trefoil::bench {

struct metric {
  std::string name;
  std::string heading;  // in a table
  int decimals = 0;
  double unit = 1;  // a table shows the metric divided by this

  // If given, the metric is this quotient, in each trial where it is defined.
  std::string numerator{};
  std::string denominator{};
};

struct metric_registration {
  explicit metric_registration(const metric& added);
};

}  // namespace trefoil::bench
