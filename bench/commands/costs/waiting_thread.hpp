// A thread that waits inside a call of a map.
#pragma once

#include <functional>
#include <latch>
#include <stdexcept>
#include <thread>
#include <utility>

namespace trefoil::bench::costs {

// Runs call(wait) on a new thread. The constructor returns once that has called `wait`, which
// blocks until the destructor. Further calls of `wait` do nothing.
class waiting_thread {
 public:
  using wait_function = std::function<void()>;

  explicit waiting_thread(const std::function<void(const wait_function&)>& call)
      : thread_([this, call] {
          bool waited = false;
          call([&] {
            if (std::exchange(waited, true)) return;
            waiting_.count_down();
            dismissed_.wait();
          });
          if (!waited) throw std::runtime_error("a call returned without waiting");
        }) {
    waiting_.wait();
  }
  ~waiting_thread() { dismissed_.count_down(); }

 private:
  std::latch waiting_{1};
  std::latch dismissed_{1};
  std::jthread thread_;
};

}  // namespace trefoil::bench::costs
