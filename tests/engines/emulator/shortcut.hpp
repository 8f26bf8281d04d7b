// Executes common instructions for an interrupted thread from inside its signal handler.
//
// A step with the trap flag costs a signal, some ten microseconds. Here jumps, calls and returns
// are interpreted, and integer instructions run from a copy with the thread's registers loaded.
#pragma once

#include <cstdint>

#include "instruction.hpp"

namespace trefoil::emulator {

class shortcut {
 public:
  shortcut();
  ~shortcut();
  shortcut(const shortcut&) = delete;
  shortcut& operator=(const shortcut&) = delete;

  // Returns false, having done nothing, if the instruction needs the trap flag. The caller holds
  // the turn and blocks all signals, so a memory access that faults is fatal.
  bool execute(const instruction&, registers) noexcept;

 private:
  void run_copy(const instruction&, registers) noexcept;

  std::uint8_t* copy_;  // an executable page
};

}  // namespace trefoil::emulator
