// What the scheduler runs on a map. After each execution a scenario checks the history, size() and
// validate(), and that destroying the map frees every block.
#pragma once

#include <vector>

#include "tests/history/maps.hpp"
#include "tests/history/recorder.hpp"
#include "tests/scheduler/explore.hpp"

namespace trefoil::scheduler {

struct race {
  const char* name;
  history::script setup;
  std::vector<history::script> threads;
  bool recycles = false;  // each thread gives up its record after each call, as if it had exited
  bool hurries = true;    // after each call, a thread tries to end a whole grace period
  bool reuses_memory = false;
};

// Small races around each kind of step. Thread 0 takes the step that the name gives.
std::vector<race> staged_races();

// `inspect` sees the map's statistics at the end.
scenario staged(const history::map_kind& kind, path_policy policy, const race& plan,
                const std::function<void(const path_stats&)>& inspect = {});

// Draws the tree, the threads and their calls from the seed.
scenario random_races(const history::map_kind& kind, path_policy policy);

}  // namespace trefoil::scheduler
