// The threads of a trial.
#pragma once

#include <trefoil/bench/measure/machine.hpp>
#include <trefoil/bench/subject.hpp>

#include <latch>
#include <thread>
#include <vector>

namespace trefoil::bench {

// Threads that start work(thread number) together, once all are pinned and attached to the map.
// An exception on one of them ends the process, since the others may be waiting for it.
class team {
 public:
  team(subject& map, unsigned size, const std::vector<int>& processors,
       const std::function<void(unsigned)>& work)
      : ready_(size + 1) {
    for (unsigned thread = 0; thread < size; ++thread) {
      start([this, &map, &processors, work, thread] {
        if (!processors.empty()) pin_this_thread(processors[thread % processors.size()]);
        const auto attached = map.attach_thread();
        ready_.arrive_and_wait();
        work(thread);
      });
    }
    ready_.arrive_and_wait();
  }

 private:
  void start(const std::function<void()>& body) noexcept { threads_.emplace_back(body); }

  std::latch ready_;
  std::vector<std::jthread> threads_;
};

}  // namespace trefoil::bench
