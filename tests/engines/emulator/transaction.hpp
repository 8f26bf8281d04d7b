// The rules of RTM, applied to one thread while all others are parked.
#pragma once

#include <cstdint>
#include <optional>
#include <random>

#include "emulator.hpp"
#include "instruction.hpp"
#include "memory_log.hpp"

namespace trefoil::emulator {

// Sets the flags as `xtest` does.
void answer_xtest(registers, bool in_transaction) noexcept;

class transaction {
 public:
  enum class state { running, committed, aborted };

  // `tally` must have room for all that it is to keep, since nothing here may allocate.
  explicit transaction(counters& tally) : tally_(tally) {}

  bool active() const noexcept { return depth_ > 0; }

  void begin(const instruction& xbegin, registers, const settings&, std::mt19937_64&) noexcept;

  // Aborts if the thread's next instruction is on a page that is not resident.
  state fetch(registers) noexcept;

  // Carries out an RTM instruction, or logs an ordinary one and leaves it for the caller.
  state admit(const instruction&, registers) noexcept;

  // An instruction that was admitted raised an exception.
  state fault(registers thread) noexcept { return abort(thread, &abort_counts::fault, 0); }

  // A signal arrived. Its handler runs after the abort.
  state interrupt(registers thread) noexcept { return abort(thread, &abort_counts::signal, 0); }

 private:
  struct injection {
    unsigned after_instructions;  // or at the commit, if that comes first
    std::uint32_t status;
  };

  static std::optional<injection> draw_injection(const settings&, std::mt19937_64&) noexcept;
  state log_accesses(const instruction&, registers) noexcept;
  state commit(const instruction& xend, registers) noexcept;
  state refuse(const instruction&, registers) noexcept;
  state abort(registers, std::uint64_t abort_counts::* cause, std::uint32_t status) noexcept;

  counters& tally_;
  memory_log memory_;
  checkpoint checkpoint_;
  address abort_target_ = 0;
  address previous_instruction_ = 0;
  unsigned depth_ = 0;
  unsigned instructions_ = 0;
  unsigned steps_left_ = 0;
  std::optional<injection> injection_;
};

}  // namespace trefoil::emulator
