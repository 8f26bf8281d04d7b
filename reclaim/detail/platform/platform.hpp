// What the compiler and the processor offer, and the seam at which tests replace it.
//
// Every access to shared memory in the library goes through `detail::atomic`, and every
// transaction through `detail::transact` (htm/detail/rtm/rtm.hpp). A build that defines
// TREFOIL_SEAM as the name of a header takes `atomic`, `spin_pause`, `yield_processor`,
// `note_allocated`, `note_freed`, `tuning` and `transact` from that header, and so can schedule the
// real source step by step. Its `interrupt` stands for the signal of debra_plus.
//
// An atomic operation that names no order is sequentially consistent.
#pragma once

#include <trefoil/reclaim/detail/platform/abi.hpp>

#include <atomic>
#include <cstddef>
#include <cstdint>

#if defined(__SANITIZE_THREAD__)
#define TREFOIL_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define TREFOIL_THREAD_SANITIZER
#endif
#endif

#ifdef TREFOIL_SEAM
#include TREFOIL_SEAM
#else
#include <sched.h>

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

// Called for each block that the pools hand out and take back. If `note_freed` returns false, the
// test holds the block back from reuse.
inline void note_allocated(void* /*block*/, std::size_t /*bytes*/) noexcept {}
inline bool note_freed(void* /*block*/, std::size_t /*bytes*/) noexcept { return true; }

namespace tuning {
inline constexpr unsigned thread_limit = 16384;    // at most 2^14, the room in a tag
inline constexpr unsigned sequence_bits = 48;      // of a descriptor's sequence number
inline constexpr unsigned leaf_version_bits = 18;  // a leaf is replaced before they wrap
inline constexpr std::size_t bag_bytes = 8192;     // garbage gathered between collections
inline constexpr unsigned patience = 64;           // turns of any bounded wait
inline constexpr unsigned failures_before_neutralizing = 4;
inline constexpr unsigned review_period = 256;  // steps between two reports to the policy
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

// The three low bits of an address are free for flags.
inline constexpr word flag_bits = 7;

template <class T>
T* to_pointer(word bits) noexcept {
  return reinterpret_cast<T*>(bits & ~flag_bits);
}

// Starts to fetch a cache line that will be written. Older x86-64 processors ignore it.
inline void prefetch_to_write(const void* address) noexcept {
#if defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(address));
#else
  __builtin_prefetch(address, 1);
#endif
}

// A compare-and-swap for callers that do not want the value found.
template <class Atomic, class T>
bool compare_and_set(Atomic& target, T expected, T desired) noexcept {
  return target.compare_exchange_strong(expected, desired);
}

// Adds to a counter that has one writer, without a locked instruction.
template <class T>
void bump(std::atomic<T>& counter, typename std::atomic<T>::value_type amount = 1) noexcept {
  counter.store(counter.load(relaxed) + amount, relaxed);
}

// A word that may be read while it is written, ordered by something else. Unlike std::atomic it
// starts uninitialized.
template <class T>
class racy_cell {
 public:
#ifdef TREFOIL_SEAM
  T load() const noexcept { return value_.load(relaxed); }
  void store(T value) noexcept { value_.store(value, relaxed); }

 private:
  atomic<T> value_;
#else
  T load() const noexcept { return __atomic_load_n(&value_, __ATOMIC_RELAXED); }
  void store(T value) noexcept { __atomic_store_n(&value_, value, __ATOMIC_RELAXED); }

 private:
  T value_;
#endif
};

// Pushes the chain `first`..`last` on a stack that is only ever emptied whole, so has no ABA.
template <class Node>
void push_chain(atomic<Node*>& top, Node* first, Node* last) noexcept {
  last->next = top.load(relaxed);
  while (!top.compare_exchange_weak(last->next, first)) {
  }
}

}  // namespace trefoil::detail
