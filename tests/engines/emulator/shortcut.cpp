#include "shortcut.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <system_error>

// Loads the flags and the sixteen registers, and jumps to `code`, which must end by jumping to
// `emulator_leave_copy`. That stores the registers and returns the flags. The stack pointer walks
// over `general`, which is in the order of a signal context.
extern "C" std::uint64_t emulator_enter_copy(void* general, std::uint64_t flags, const void* code);
extern "C" void emulator_leave_copy();
asm(R"(
  .lcomm handler_stack, 8
  .lcomm thread_stack, 8
  .lcomm general_end, 8
  .lcomm copied_code, 8
  .pushsection .text
emulator_enter_copy:
  .irp name, rbx, rbp, r12, r13, r14, r15
    push %\name
  .endr
  mov %rsp, handler_stack(%rip)
  mov %rdx, copied_code(%rip)
  lea 128(%rdi), %rax
  mov %rax, general_end(%rip)
  push %rsi
  popfq
  mov %rdi, %rsp
  .irp name, r8, r9, r10, r11, r12, r13, r14, r15, rdi, rsi, rbp, rbx, rdx, rax, rcx, rsp
    pop %\name
  .endr
  jmp *copied_code(%rip)
emulator_leave_copy:
  mov %rsp, thread_stack(%rip)
  mov general_end(%rip), %rsp
  pushq thread_stack(%rip)
  .irp name, rcx, rax, rdx, rbx, rbp, rsi, rdi, r15, r14, r13, r12, r11, r10, r9, r8
    push %\name
  .endr
  mov handler_stack(%rip), %rsp
  pushfq
  pop %rax
  cld
  .irp name, r15, r14, r13, r12, rbp, rbx
    pop %\name
  .endr
  ret
  .popsection
)");

namespace trefoil::emulator {
namespace {

constexpr std::size_t copy_bytes = 4096;

// Whether the instruction works anywhere, needs only general registers, and can fail only by
// touching a bad page.
bool can_run_from_copy(const instruction& current) {
  const auto is_general = [](const ZydisDecodedOperand& operand) {
    if (operand.type == ZYDIS_OPERAND_TYPE_MEMORY) {
      return !is_one_of(operand.mem.base, {ZYDIS_REGISTER_RIP, ZYDIS_REGISTER_EIP});
    }
    return operand.type == ZYDIS_OPERAND_TYPE_IMMEDIATE ||
           is_one_of(ZydisRegisterGetClass(operand.reg.value),
                     {ZYDIS_REGCLASS_GPR8, ZYDIS_REGCLASS_GPR16, ZYDIS_REGCLASS_GPR32,
                      ZYDIS_REGCLASS_GPR64, ZYDIS_REGCLASS_FLAGS});
  };
  return is_one_of(
             current.decoded().meta.category,
             {ZYDIS_CATEGORY_BINARY, ZYDIS_CATEGORY_BITBYTE, ZYDIS_CATEGORY_CMOV,
              ZYDIS_CATEGORY_CONVERT, ZYDIS_CATEGORY_DATAXFER, ZYDIS_CATEGORY_LOGICAL,
              ZYDIS_CATEGORY_MISC, ZYDIS_CATEGORY_NOP, ZYDIS_CATEGORY_WIDENOP, ZYDIS_CATEGORY_POP,
              ZYDIS_CATEGORY_PUSH, ZYDIS_CATEGORY_PREFETCH, ZYDIS_CATEGORY_ROTATE,
              ZYDIS_CATEGORY_SEMAPHORE, ZYDIS_CATEGORY_SETCC, ZYDIS_CATEGORY_SHIFT}) &&
         !is_one_of(current.decoded().mnemonic,
                    {ZYDIS_MNEMONIC_DIV, ZYDIS_MNEMONIC_IDIV, ZYDIS_MNEMONIC_CMPXCHG16B}) &&
         std::ranges::all_of(current.operands(), is_general);
}

// The low four bits of a conditional jump's opcode: a test, then whether to negate it.
bool condition_holds(unsigned opcode, std::uint64_t flags) {
  const auto flag = [flags](unsigned bit) { return (flags >> bit & 1) != 0; };
  const bool carry = flag(0), parity = flag(2), zero = flag(6), sign = flag(7), overflow = flag(11);
  const bool less = sign != overflow;
  const std::array tests{overflow, carry, zero, carry || zero, sign, parity, less, less || zero};
  return tests[opcode >> 1 & 7] != ((opcode & 1) != 0);
}

bool interpret_branch(const instruction& current, registers thread) {
  const ZydisDecodedInstruction& decoded = current.decoded();
  register_value& stack = thread[REG_RSP];
  if (decoded.mnemonic == ZYDIS_MNEMONIC_RET && decoded.operand_count_visible == 0) {
    std::memcpy(&thread[REG_RIP], reinterpret_cast<void*>(stack), sizeof(address));
    stack += sizeof(address);
    return true;
  }
  if (decoded.raw.imm[0].is_relative == 0) return false;
  const address next = current.next();
  bool taken = true;
  if (decoded.mnemonic == ZYDIS_MNEMONIC_CALL) {
    stack -= sizeof next;
    std::memcpy(reinterpret_cast<void*>(stack), &next, sizeof next);
  } else if (is_one_of(decoded.opcode & 0xf0, {0x70, 0x80})) {
    taken = condition_holds(decoded.opcode, thread[REG_EFL]);
  } else if (decoded.mnemonic != ZYDIS_MNEMONIC_JMP) {
    return false;
  }
  thread[REG_RIP] = taken ? next + current.immediate() : next;
  return true;
}

}  // namespace

shortcut::shortcut()
    : copy_(static_cast<std::uint8_t*>(mmap(nullptr, copy_bytes, PROT_READ | PROT_WRITE | PROT_EXEC,
                                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))) {
  if (copy_ == MAP_FAILED) {
    throw std::system_error(errno, std::generic_category(), "RTM emulator: executable memory");
  }
}

shortcut::~shortcut() { munmap(copy_, copy_bytes); }

bool shortcut::execute(const instruction& current, registers thread) noexcept {
  if (current.kind() != instruction_kind::ordinary) return false;
  if (!can_run_from_copy(current)) return interpret_branch(current, thread);
  run_copy(current, thread);
  return true;
}

void shortcut::run_copy(const instruction& current, registers thread) noexcept {
  constexpr std::array<std::uint8_t, 6> jump_to_following_address{0xff, 0x25};
  const auto way_back = reinterpret_cast<address>(&emulator_leave_copy);
  std::uint8_t* end = std::copy_n(reinterpret_cast<const std::uint8_t*>(current.location()),
                                  current.decoded().length, copy_);
  end = std::ranges::copy(jump_to_following_address, end).out;
  std::memcpy(end, &way_back, sizeof way_back);

  thread.single_step(false);
  thread[REG_EFL] = emulator_enter_copy(&thread[REG_R8], thread[REG_EFL], copy_);
  thread[REG_RIP] = current.next();
}

}  // namespace trefoil::emulator
