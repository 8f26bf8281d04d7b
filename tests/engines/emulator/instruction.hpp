// Decodes one instruction: what it means to a transaction, and which memory it touches.
#pragma once

#include <Zydis/Zydis.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string_view>

#include "registers.hpp"

namespace trefoil::emulator {

template <class T>
bool is_one_of(T value, std::initializer_list<T> candidates) {
  return std::ranges::find(candidates, value) != candidates.end();
}

enum class instruction_kind {
  ordinary,
  xbegin,
  xend,
  xabort,
  xtest,
  // Hardware may refuse the rest in a transaction.
  cpuid,
  enters_kernel,
  refused,
};

struct memory_access {
  address start = 0;
  std::size_t bytes = 0;
  bool reads = false;
  bool writes = false;
};

class instruction {
 public:
  // Decodes `code` as if it lay at `location`. Invalid code has length 0 and enters the kernel.
  instruction(address location, const std::uint8_t* code) noexcept;

  instruction_kind kind() const noexcept { return kind_; }
  std::string_view mnemonic() const noexcept;
  address location() const noexcept { return location_; }
  address next() const noexcept { return location_ + decoded_.length; }

  const ZydisDecodedInstruction& decoded() const noexcept { return decoded_; }
  std::span<const ZydisDecodedOperand> operands() const noexcept {
    return {operands_.data(), decoded_.operand_count};
  }

  // The code of `xabort`, or the distance from `next` to the target of `xbegin` or a jump.
  std::uint64_t immediate() const noexcept { return operands_[0].imm.value.u; }

  // What an ordinary instruction is about to touch in this thread. Unused entries have no bytes.
  std::array<memory_access, 2> accesses(registers) const noexcept;

 private:
  instruction_kind classify() const noexcept;
  memory_access access(const ZydisDecodedOperand&, registers) const noexcept;

  address location_;
  ZydisDecodedInstruction decoded_{};
  std::array<ZydisDecodedOperand, ZYDIS_MAX_OPERAND_COUNT> operands_{};
  instruction_kind kind_ = instruction_kind::enters_kernel;
};

}  // namespace trefoil::emulator
