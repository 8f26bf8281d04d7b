// What code compiled with -fsanitize=thread calls at each access, in place of the sanitizer's
// runtime. There is one real thread, so an atomic operation is a plain one.
//
// __tsan_acquire and __tsan_release stay undefined: by them the library detects the real runtime.
#include "tests/programs/sharing/counter/lines.hpp"

using trefoil::sharing::note_read;
using trefoil::sharing::note_write;

#define NOTE_WRITE(address, bytes) note_write(address, bytes, __builtin_return_address(0))

#define PLAIN_HOOKS(kind, bytes)                                      \
  void __tsan_##kind##read##bytes(void* at) { note_read(at, bytes); } \
  void __tsan_##kind##write##bytes(void* at) { NOTE_WRITE(at, bytes); }

// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the compilers' names
#define MODIFYING_HOOK(bits, T, name, result)                       \
  T __tsan_atomic##bits##_##name(T* at, T operand, int /*order*/) { \
    NOTE_WRITE(at, sizeof(T));                                      \
    const T old = *at;                                              \
    *at = static_cast<T>(result);                                   \
    return old;                                                     \
  }

// A compare-and-swap takes the line even if it fails.
#define COMPARING_HOOK(bits, T, name)                                         \
  int __tsan_atomic##bits##_##name(T* at, T* expected, T desired, int, int) { \
    NOTE_WRITE(at, sizeof(T));                                                \
    const bool equal = *at == *expected;                                      \
    equal ? * at = desired : * expected = *at;                                \
    return equal;                                                             \
  }

#define ATOMIC_HOOKS(bits, T)                                                            \
  T __tsan_atomic##bits##_load(const T* at, int /*order*/) {                             \
    note_read(at, sizeof(T));                                                            \
    return *at;                                                                          \
  }                                                                                      \
  void __tsan_atomic##bits##_store(T* at, T value, int /*order*/) {                      \
    NOTE_WRITE(at, sizeof(T));                                                           \
    *at = value;                                                                         \
  }                                                                                      \
  T __tsan_atomic##bits##_compare_exchange_val(T* at, T expected, T desired, int, int) { \
    NOTE_WRITE(at, sizeof(T));                                                           \
    const T old = *at;                                                                   \
    if (old == expected) *at = desired;                                                  \
    return old;                                                                          \
  }                                                                                      \
  COMPARING_HOOK(bits, T, compare_exchange_strong)                                       \
  COMPARING_HOOK(bits, T, compare_exchange_weak)                                         \
  MODIFYING_HOOK(bits, T, exchange, operand)                                             \
  MODIFYING_HOOK(bits, T, fetch_add, old + operand)                                      \
  MODIFYING_HOOK(bits, T, fetch_sub, old - operand)                                      \
  MODIFYING_HOOK(bits, T, fetch_and, (old & operand))                                    \
  MODIFYING_HOOK(bits, T, fetch_or, old | operand)                                       \
  MODIFYING_HOOK(bits, T, fetch_xor, old ^ operand)

// GCC leaves these to the sanitizer's interceptors, so the linker wraps them. Clang has hooks.
#define MEMORY_HOOKS(prefix)                                                               \
  void* prefix##memcpy(void* to, const void* from, std::size_t bytes) {                    \
    note_read(from, bytes);                                                                \
    NOTE_WRITE(to, bytes);                                                                 \
    return __real_memmove(to, from, bytes);                                                \
  }                                                                                        \
  [[gnu::alias(#prefix "memcpy")]] void* prefix##memmove(void*, const void*, std::size_t); \
  void* prefix##memset(void* to, int value, std::size_t bytes) {                           \
    NOTE_WRITE(to, bytes);                                                                 \
    return __real_memset(to, value, bytes);                                                \
  }

extern "C" {

void* __real_memmove(void*, const void*, std::size_t);
void* __real_memset(void*, int, std::size_t);
int __real_memcmp(const void*, const void*, std::size_t);

PLAIN_HOOKS(, 1)
PLAIN_HOOKS(, 2)
PLAIN_HOOKS(, 4)
PLAIN_HOOKS(, 8)
PLAIN_HOOKS(, 16)
PLAIN_HOOKS(unaligned_, 2)
PLAIN_HOOKS(unaligned_, 4)
PLAIN_HOOKS(unaligned_, 8)
PLAIN_HOOKS(unaligned_, 16)
ATOMIC_HOOKS(8, std::uint8_t)
ATOMIC_HOOKS(16, std::uint16_t)
ATOMIC_HOOKS(32, std::uint32_t)
ATOMIC_HOOKS(64, std::uint64_t)
MEMORY_HOOKS(__wrap_)
MEMORY_HOOKS(__tsan_)

int __wrap_memcmp(const void* a, const void* b, std::size_t bytes) {
  note_read(a, bytes);
  note_read(b, bytes);
  return __real_memcmp(a, b, bytes);
}

void __tsan_read_range(void* at, std::size_t bytes) { note_read(at, bytes); }
void __tsan_write_range(void* at, std::size_t bytes) { NOTE_WRITE(at, bytes); }
void __tsan_vptr_read(void** at) { note_read(at, sizeof(void*)); }
void __tsan_vptr_update(void** at, void* /*value*/) { NOTE_WRITE(at, sizeof(void*)); }
void __tsan_func_entry(void* return_address) { trefoil::sharing::note_call(return_address); }
void __tsan_func_exit() { trefoil::sharing::note_return(); }
void __tsan_atomic_thread_fence(int /*order*/) {}
void __tsan_atomic_signal_fence(int /*order*/) {}
void __tsan_init() {}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses)
