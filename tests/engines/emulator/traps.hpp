// Breakpoints on the instructions that a processor might otherwise run by itself.
//
// An Intel processor may execute `xbegin`, or abort it at once, and raise no signal either way.
#pragma once

#include <cstdint>
#include <vector>

#include "instruction.hpp"

namespace trefoil::emulator {

class planted_traps {
 public:
  planted_traps() = default;
  planted_traps(const planted_traps&) = delete;
  planted_traps& operator=(const planted_traps&) = delete;
  ~planted_traps();

  // Plants `int3` on each `xbegin` and `cpuid` of the program and its libraries, except in the
  // function at `spared`. Finds only code that has unwind tables, as compiled code does.
  void plant(address spared);

  bool has(address location) const noexcept { return find(location) != nullptr; }

  // The instruction at `location` as it was compiled.
  instruction decode(address location) const noexcept;

 private:
  struct trap {
    address location;
    std::uint8_t original;
  };

  const trap* find(address location) const noexcept;

  std::vector<trap> traps_;  // ascending
};

}  // namespace trefoil::emulator
