// The time of calls on one thread.
#pragma once

#include <trefoil/bench/commands/costs/costs.hpp>

#include <chrono>

namespace trefoil::bench::costs {

class stopwatch {
 public:
  double nanoseconds() const {
    return std::chrono::duration<double, std::nano>(timer::now() - start_).count();
  }

 private:
  using timer = std::chrono::steady_clock;

  timer::time_point start_ = timer::now();
};

// The mean of at least `least_calls` calls, which take at least 0.1 s unless the scale is below 1.
template <class Call>
double nanoseconds_per_call(const settings& chosen, number least_calls, Call call) {
  constexpr number calls_per_reading = 256;
  const auto least_time = static_cast<double>(chosen.at_most(100'000'000));
  const stopwatch watch;
  for (number calls = calls_per_reading;; calls += calls_per_reading) {
    for (number i = 0; i < calls_per_reading; ++i) call();
    const double elapsed = watch.nanoseconds();
    if (calls >= least_calls && elapsed >= least_time) return elapsed / static_cast<double>(calls);
  }
}

}  // namespace trefoil::bench::costs
