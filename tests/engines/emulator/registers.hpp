// The registers of an interrupted thread, which take effect when its signal handler returns.
#pragma once

#include <ucontext.h>

#include <array>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace trefoil::emulator {

using address = std::uintptr_t;
using register_value = std::make_unsigned_t<greg_t>;
using signal_bits = unsigned long;  // signal n is bit n - 1

class registers {
 public:
  explicit registers(void* signal_context) noexcept
      : context_(static_cast<ucontext_t*>(signal_context)->uc_mcontext),
        blocked_(static_cast<ucontext_t*>(signal_context)->uc_sigmask) {}

  signal_bits& blocked_signals() const noexcept { return blocked_.__val[0]; }

  // Takes REG_RAX and the like.
  register_value& operator[](int name) const noexcept {
    return reinterpret_cast<register_value*>(context_.gregs)[name];
  }

  // While this is on, SIGTRAP follows each instruction.
  void single_step(bool on) const noexcept {
    constexpr std::uint64_t trap_flag = 0x100;
    (*this)[REG_EFL] = ((*this)[REG_EFL] & ~trap_flag) | (on ? trap_flag : 0);
  }

 private:
  friend class checkpoint;

  mcontext_t& context_;
  sigset_t& blocked_;  // the kernel's frame has only its first word
};

// A copy of all registers, vector and mask registers included.
class checkpoint {
 public:
  void save(registers from) noexcept {
    std::memcpy(general_.data(), from.context_.gregs, sizeof general_);
    std::memcpy(extended_.data(), from.context_.fpregs, extended_bytes(from));
  }

  void restore(registers to) const noexcept {
    std::memcpy(to.context_.gregs, general_.data(), sizeof general_);
    std::memcpy(to.context_.fpregs, extended_.data(), extended_bytes(to));
  }

 private:
  // The kernel describes its XSAVE area in the last bytes of the legacy one.
  static std::size_t extended_bytes(registers of) noexcept {
    const auto* legacy_end = reinterpret_cast<const std::byte*>(of.context_.fpregs + 1);
    _fpx_sw_bytes layout;
    std::memcpy(&layout, legacy_end - sizeof layout, sizeof layout);
    return layout.magic1 == FP_XSTATE_MAGIC1 ? layout.xstate_size : sizeof *of.context_.fpregs;
  }

  std::array<greg_t, REG_EFL + 1> general_{};
  std::array<std::byte, 16384> extended_{};  // AMX, the largest so far, takes 11,008
};

}  // namespace trefoil::emulator
