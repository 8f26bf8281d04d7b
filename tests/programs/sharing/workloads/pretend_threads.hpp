// The pretend threads, which take turns on one real thread by exchanging their records.
#pragma once

#include <cstdint>

namespace trefoil::sharing {

// Once in a process. The library then sees a machine with so many sockets and no RTM, whatever the
// real one is.
void start_pretend_threads(int sockets);

// While it lives, the next thread in order is running.
class turn {
 public:
  turn() noexcept;
  turn(const turn&) = delete;
  turn& operator=(const turn&) = delete;
  ~turn();
};

std::uint64_t turns_taken() noexcept;

}  // namespace trefoil::sharing
