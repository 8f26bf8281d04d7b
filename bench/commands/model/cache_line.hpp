// Who has a line in cache, and so what an access to it costs.
#pragma once

#include <trefoil/bench/commands/model/parameters.hpp>

#include <algorithm>

namespace trefoil::bench::model {

struct core {
  unsigned id;
  unsigned socket;
};

inline constexpr std::uint16_t nobody = 0xffff;

// An access returns the time at which it ends. A line changes owner for one writer at a time.
class cached_line {
 public:
  nanoseconds read(core by, nanoseconds now, const costs& cost) {
    if (owner_ == by.id) return now;
    const bool near = (sockets_ >> by.socket & 1) != 0;
    owner_ = nobody;
    sockets_ |= 1U << by.socket;
    return std::max(now, arrival_) + (near ? cost.near_miss : cost.far_miss);
  }

  nanoseconds write(core by, nanoseconds now, const costs& cost) {
    if (owner_ == by.id) return now;
    const bool near = sockets_ == 1U << by.socket;
    owner_ = static_cast<std::uint16_t>(by.id);
    sockets_ = 1U << by.socket;
    return arrival_ = std::max(now, arrival_) + (near ? cost.near_miss : cost.far_miss);
  }

  void warm(unsigned socket) { sockets_ = 1U << socket; }

 private:
  nanoseconds arrival_ = 0;       // at its last writer
  std::uint16_t owner_ = nobody;  // of the only copy
  std::uint8_t sockets_ = 0;      // that have one
};

}  // namespace trefoil::bench::model
