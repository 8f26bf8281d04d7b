// Runs a race on a map. After each execution a scenario checks the history, size() and validate(),
// and that destroying the map frees every block.
#pragma once

#include "tests/engines/scheduler/explore.hpp"
#include "tests/engines/scheduler/races.hpp"
#include "tests/maps/registry.hpp"

namespace trefoil::scheduler {

// `inspect` sees the map's statistics at the end. Under debra_plus, a thread that is halted in a
// call on one key must not hold back the epoch.
scenario staged(const test::map_kind& kind, path_policy policy, const race& plan,
                const std::function<void(const path_stats&)>& inspect = {});

// Only thread 0 runs. Once it is halted the process forks, and the child makes the calls of thread
// 1 with the record that thread 0 left.
scenario staged_across_fork(const test::map_kind& kind, path_policy policy, const race& plan);

scenario random_races(const test::map_kind& kind, path_policy policy);
scenario descriptor_reuse(const test::map_kind& kind, path_policy policy);

}  // namespace trefoil::scheduler
