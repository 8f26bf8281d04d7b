#include "tests/engines/scheduler/fiber.hpp"

#include <sys/mman.h>

#include <new>

// Present under AddressSanitizer, which must be told of each change of stack.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void**, const void*, std::size_t);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void*, const void**, std::size_t*);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void*, std::size_t);
}
// NOLINTEND(bugprone-reserved-identifier)

// Pushes the callee-saved registers, stores the stack pointer in *from, and pops them from `to`.
extern "C" void trefoil_switch_stack(void** from, void* to);
asm(R"(
  .pushsection .text
  .globl trefoil_switch_stack
trefoil_switch_stack:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  ret
  .popsection
)");

namespace trefoil::scheduler {
namespace {

constexpr std::size_t stack_bytes = std::size_t{256} * 1024;
constexpr std::size_t guard_bytes = 4096;
constexpr std::size_t saved_registers = 6;

fiber* leaving;
fiber* arriving;

}  // namespace

void fiber::start(void (*entry)()) {
  if (stack_ == nullptr) {
    void* memory =
        mmap(nullptr, stack_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED || mprotect(memory, guard_bytes, PROT_NONE) != 0) {
      throw std::bad_alloc();
    }
    stack_ = memory;
    stack_size_ = stack_bytes;
  }
  if (__asan_unpoison_memory_region != nullptr) __asan_unpoison_memory_region(stack_, stack_size_);
  entry_ = entry;
  void** top = static_cast<void**>(const_cast<void*>(stack_)) + stack_size_ / sizeof(void*);
  *--top = nullptr;  // the return address of `enter`, where a backtrace ends
  *--top = reinterpret_cast<void*>(&enter);
  stack_pointer_ = top - saved_registers;
}

void fiber::switch_to(fiber& next) {
  leaving = this;
  arriving = &next;
  if (__sanitizer_start_switch_fiber != nullptr) {
    __sanitizer_start_switch_fiber(&fake_stack_, next.stack_, next.stack_size_);
  }
  trefoil_switch_stack(&stack_pointer_, next.stack_pointer_);
  arrive();
}

void fiber::enter() {
  arriving->arrive();
  arriving->entry_();
}

void fiber::arrive() {
  if (__sanitizer_finish_switch_fiber != nullptr) {
    __sanitizer_finish_switch_fiber(fake_stack_, &leaving->stack_, &leaving->stack_size_);
  }
}

}  // namespace trefoil::scheduler
