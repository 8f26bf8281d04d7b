// Follows which pretend threads hold each cache line, and counts the takes.
//
// A take is a write to a line that another thread has read or written since the writer last owned
// it. The stack is left out, since real threads have one each.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace trefoil::sharing {

inline constexpr unsigned thread_count = 64;
inline constexpr unsigned nobody = thread_count;
inline constexpr std::size_t line_bytes = 64;

// Whose turn it is. What `nobody` does is not counted.
inline unsigned running_thread = nobody;

// Return addresses, from an access outwards.
using call_chain = std::array<std::uintptr_t, 4>;

struct hot_line {
  std::uint64_t takes = 0;
  call_chain writer{};  // the one that took it most often
};

using hottest_lines = std::array<hot_line, 3>;  // the hottest first

// Nobody holds a line at the start, so each line may be counted one take short.
void start_counting();
hottest_lines stop_counting();

// For the hooks.
void note_read(const volatile void* address, std::size_t bytes) noexcept;
void note_write(const volatile void* address, std::size_t bytes, void* return_address) noexcept;
void note_call(void* return_address) noexcept;
void note_return() noexcept;

}  // namespace trefoil::sharing
