// What the compiler and the processor offer, and the seam at which tests replace it.
//
// Every access to shared memory in the library goes through `detail::atomic`, and every
// transaction through `detail::transact` (htm/rtm.hpp). A build that defines TREFOIL_SEAM as the
// name of a header takes `atomic`, `spin_pause`, `yield_processor`, `transact` and `tuning` from
// that header, and so can schedule the real source step by step.
#pragma once

#include <cstddef>
#include <cstdint>

#define TREFOIL_API __attribute__((visibility("default")))

#ifdef TREFOIL_SEAM
#include TREFOIL_SEAM
#else
#include <sched.h>

#include <atomic>

namespace trefoil::detail {

template <class T>
using atomic = std::atomic<T>;

// One turn of a loop that waits for another thread.
inline void spin_pause() noexcept {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

inline void yield_processor() noexcept { sched_yield(); }

namespace tuning {
inline constexpr unsigned thread_limit = 16384;     // at most 2^14, the room in a tag
inline constexpr unsigned sequence_bits = 48;       // of a descriptor's sequence number
inline constexpr unsigned leaf_version_bits = 18;   // a leaf is replaced before they wrap
inline constexpr std::size_t bag_bytes = 8 * 1024;  // garbage gathered between collections
inline constexpr unsigned patience = 64;            // turns of any bounded wait
}  // namespace tuning

}  // namespace trefoil::detail
#endif

namespace trefoil::detail {

static_assert(sizeof(void*) == 8, "Trefoil needs a 64-bit target");

using word = std::uint64_t;

inline constexpr std::size_t cache_line = 64;

inline constexpr auto relaxed = std::memory_order_relaxed;
inline constexpr auto acquire = std::memory_order_acquire;
inline constexpr auto release = std::memory_order_release;

template <class T>
word to_word(T* pointer) noexcept {
  return reinterpret_cast<word>(pointer);
}

template <class T>
T* to_pointer(word bits) noexcept {
  return reinterpret_cast<T*>(bits);
}

// A compare-and-swap for callers that do not want the value found.
template <class Atomic, class T>
bool compare_and_set(Atomic& target, T expected, T desired) noexcept {
  return target.compare_exchange_strong(expected, desired);
}

// Adds to a counter that has one writer, without a locked instruction.
template <class T>
void bump(std::atomic<T>& counter, T amount = 1) noexcept {
  counter.store(counter.load(relaxed) + amount, relaxed);
}

}  // namespace trefoil::detail
