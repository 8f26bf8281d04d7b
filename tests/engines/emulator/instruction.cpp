#include "instruction.hpp"

#include <algorithm>

namespace trefoil::emulator {
namespace {

// The lists follow "RTM Instruction Based Considerations" in Intel's Software Developer's Manual.
bool may_abort(const ZydisDecodedInstruction& decoded) {
  const std::string_view name = ZydisMnemonicGetString(decoded.mnemonic);
  const bool non_temporal = name.starts_with("movnt") || name.starts_with("vmovnt");
  return non_temporal || (decoded.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED) != 0 ||
         decoded.meta.branch_type == ZYDIS_BRANCH_TYPE_FAR ||
         is_one_of(decoded.meta.isa_ext,
                   {ZYDIS_ISA_EXT_X87, ZYDIS_ISA_EXT_MMX, ZYDIS_ISA_EXT_AMX_TILE}) ||
         is_one_of(decoded.meta.category,
                   {ZYDIS_CATEGORY_XSAVE, ZYDIS_CATEGORY_XSAVEOPT, ZYDIS_CATEGORY_IO,
                    ZYDIS_CATEGORY_IOSTRINGOP, ZYDIS_CATEGORY_SEGOP, ZYDIS_CATEGORY_WAITPKG,
                    ZYDIS_CATEGORY_MOVDIR, ZYDIS_CATEGORY_SERIALIZE}) ||
         is_one_of(
             decoded.mnemonic,
             {ZYDIS_MNEMONIC_PAUSE, ZYDIS_MNEMONIC_VZEROUPPER, ZYDIS_MNEMONIC_CLFLUSH,
              ZYDIS_MNEMONIC_CLFLUSHOPT, ZYDIS_MNEMONIC_CLWB, ZYDIS_MNEMONIC_FXSAVE,
              ZYDIS_MNEMONIC_FXSAVE64, ZYDIS_MNEMONIC_FXRSTOR, ZYDIS_MNEMONIC_FXRSTOR64,
              ZYDIS_MNEMONIC_MASKMOVDQU, ZYDIS_MNEMONIC_VMASKMOVDQU, ZYDIS_MNEMONIC_POPF,
              ZYDIS_MNEMONIC_POPFQ, ZYDIS_MNEMONIC_IRETQ, ZYDIS_MNEMONIC_CLI, ZYDIS_MNEMONIC_STI});
}

// Gathers and scatters are refused only because the emulator cannot follow their addresses.
bool may_abort(const ZydisDecodedOperand& operand) {
  if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) return operand.mem.type == ZYDIS_MEMOP_TYPE_VSIB;
  return operand.type == ZYDIS_OPERAND_TYPE_REGISTER &&
         is_one_of(ZydisRegisterGetClass(operand.reg.value),
                   {ZYDIS_REGCLASS_X87, ZYDIS_REGCLASS_MMX});
}

std::uint64_t value_of(ZydisRegister name, registers thread) {
  if (name == ZYDIS_REGISTER_NONE) return 0;
  constexpr std::array in_encoding_order{REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP,
                                         REG_RSI, REG_RDI, REG_R8,  REG_R9,  REG_R10, REG_R11,
                                         REG_R12, REG_R13, REG_R14, REG_R15};
  const ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
  return thread[in_encoding_order[whole - ZYDIS_REGISTER_RAX]];
}

address thread_pointer() {
  address base = 0;
  asm("mov %%fs:0, %0" : "=r"(base));
  return base;
}

}  // namespace

instruction::instruction(address location, const std::uint8_t* code) noexcept
    : location_(location) {
  ZydisDecoder decoder;
  ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
  if (ZYAN_SUCCESS(ZydisDecoderDecodeFull(&decoder, code, ZYDIS_MAX_INSTRUCTION_LENGTH, &decoded_,
                                          operands_.data()))) {
    kind_ = classify();
  } else {
    decoded_ = {};
  }
}

std::string_view instruction::mnemonic() const noexcept {
  return ZydisMnemonicGetString(decoded_.mnemonic);
}

instruction_kind instruction::classify() const noexcept {
  switch (decoded_.mnemonic) {
    case ZYDIS_MNEMONIC_XBEGIN:
      return instruction_kind::xbegin;
    case ZYDIS_MNEMONIC_XEND:
      return instruction_kind::xend;
    case ZYDIS_MNEMONIC_XABORT:
      return instruction_kind::xabort;
    case ZYDIS_MNEMONIC_XTEST:
      return instruction_kind::xtest;
    case ZYDIS_MNEMONIC_CPUID:
      return instruction_kind::cpuid;
    case ZYDIS_MNEMONIC_UD2:
      return instruction_kind::enters_kernel;
    default:
      break;
  }
  if (is_one_of(decoded_.meta.category, {ZYDIS_CATEGORY_SYSCALL, ZYDIS_CATEGORY_INTERRUPT})) {
    return instruction_kind::enters_kernel;
  }
  const bool refused =
      may_abort(decoded_) ||
      std::ranges::any_of(operands(), [](const auto& operand) { return may_abort(operand); });
  return refused ? instruction_kind::refused : instruction_kind::ordinary;
}

std::array<memory_access, 2> instruction::accesses(registers thread) const noexcept {
  std::array<memory_access, 2> found{};
  if (is_one_of(decoded_.meta.category,
                {ZYDIS_CATEGORY_NOP, ZYDIS_CATEGORY_WIDENOP, ZYDIS_CATEGORY_PREFETCH})) {
    return found;
  }
  std::size_t count = 0;
  for (const auto& operand : operands()) {
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY && operand.mem.type == ZYDIS_MEMOP_TYPE_MEM) {
      found.at(count++) = access(operand, thread);
    }
  }
  return found;
}

memory_access instruction::access(const ZydisDecodedOperand& operand,
                                  registers thread) const noexcept {
  const auto& memory = operand.mem;
  memory_access result{.bytes = operand.size / 8U,
                       .reads = (operand.actions & ZYDIS_OPERAND_ACTION_MASK_READ) != 0,
                       .writes = (operand.actions & ZYDIS_OPERAND_ACTION_MASK_WRITE) != 0};

  const bool relative = is_one_of(memory.base, {ZYDIS_REGISTER_RIP, ZYDIS_REGISTER_EIP});
  result.start = (relative ? next() : value_of(memory.base, thread)) +
                 value_of(memory.index, thread) * memory.scale + memory.disp.value;
  if (decoded_.address_width == 32) result.start &= UINT32_MAX;
  if (memory.segment == ZYDIS_REGISTER_FS) result.start += thread_pointer();

  const bool pushes = operand.visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN && result.writes &&
                      memory.base == ZYDIS_REGISTER_RSP;
  if (pushes) result.start = thread[REG_RSP] - result.bytes;

  // A bit number in a register reaches beyond the operand.
  if (is_one_of(decoded_.mnemonic,
                {ZYDIS_MNEMONIC_BT, ZYDIS_MNEMONIC_BTS, ZYDIS_MNEMONIC_BTR, ZYDIS_MNEMONIC_BTC}) &&
      operands_[1].type == ZYDIS_OPERAND_TYPE_REGISTER) {
    const unsigned unused = 64 - operand.size;
    const auto bit =
        static_cast<std::int64_t>(value_of(operands_[1].reg.value, thread) << unused) >> unused;
    result.start += (bit >> 3) & -result.bytes;
  }

  // A processor may finish `rep movs` or `rep stos` in one step.
  if (decoded_.meta.category == ZYDIS_CATEGORY_STRINGOP &&
      (decoded_.attributes & ZYDIS_ATTRIB_HAS_REP) != 0) {
    constexpr std::uint64_t direction_flag = 0x400;
    const std::size_t element = result.bytes;
    result.bytes *= thread[REG_RCX];
    if ((thread[REG_EFL] & direction_flag) != 0) result.start -= result.bytes - element;
  }
  return result;
}

}  // namespace trefoil::emulator
