// Measurements that must not see what earlier ones have left in the heap or in the library.
#pragma once

#include <trefoil/bench/subject.hpp>

#include <vector>

namespace trefoil::bench {

using measurement = std::function<metrics()>;

// Runs each measurement `rounds` times, each time in a new child process, and returns the medians
// of its metrics. The measurements take turns within each round. Throws if one of them fails.
std::vector<metrics> in_fresh_processes(const std::vector<measurement>& measurements,
                                        unsigned rounds = 1);

}  // namespace trefoil::bench
