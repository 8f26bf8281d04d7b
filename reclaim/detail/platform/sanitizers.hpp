// Tells a program's sanitizer what the compiled library does, even if the library was built
// without it. The symbols are weak: without a sanitizer they are null.
#pragma once

#include <cstddef>

// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers chose these names
extern "C" {
#pragma GCC visibility push(default)
[[gnu::weak]] void __asan_poison_memory_region(const volatile void*, std::size_t);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void*, std::size_t);
[[gnu::weak]] void __lsan_register_root_region(const void*, std::size_t);
[[gnu::weak]] void __tsan_acquire(void*);
[[gnu::weak]] void __tsan_release(void*);
#pragma GCC visibility pop
}
// NOLINTEND(bugprone-reserved-identifier)

namespace trefoil::detail::sanitizers {

inline void poison(void* memory, std::size_t bytes) noexcept {
  if (__asan_poison_memory_region != nullptr) __asan_poison_memory_region(memory, bytes);
}

inline void unpoison(void* memory, std::size_t bytes) noexcept {
  if (__asan_unpoison_memory_region != nullptr) __asan_unpoison_memory_region(memory, bytes);
}

// What `memory` points to is not leaked.
inline void holds_pointers(void* memory, std::size_t bytes) noexcept {
  if (__lsan_register_root_region != nullptr) __lsan_register_root_region(memory, bytes);
}

// All before `hand_over(object)` happens before all after a later `take_over(object)`.
inline void hand_over(void* object) noexcept {
  if (__tsan_release != nullptr) __tsan_release(object);
}

inline void take_over(void* object) noexcept {
  if (__tsan_acquire != nullptr) __tsan_acquire(object);
}

}  // namespace trefoil::detail::sanitizers
