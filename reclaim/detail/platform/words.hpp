// Machine words, and addresses as words with flags in their low bits.
#pragma once

#include <cstddef>
#include <cstdint>

namespace trefoil::detail {

static_assert(sizeof(void*) == 8, "Trefoil needs a 64-bit target");

using word = std::uint64_t;

inline constexpr std::size_t cache_line = 64;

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

}  // namespace trefoil::detail
