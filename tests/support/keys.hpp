// Keys and values of several types, made from small numbers.
#pragma once

#include <cstdint>
#include <string>
#include <type_traits>

namespace trefoil::test {

// Strings share prefixes of several lengths, some are prefixes of others, and some hold zero bytes
// and bytes above 127. Numbers lie on both sides of zero.
template <class T>
T make(unsigned number) {
  if constexpr (std::is_same_v<T, std::string>) {
    const char* const stems[] = {"", "a", "https://example.org/a/long/shared/path/", "\xff\xfe"};
    const unsigned rest = number / 4;
    return stems[number % 4] + std::to_string(rest / 3) + std::string(rest % 3, '\0');
  } else if constexpr (std::is_floating_point_v<T>) {
    return (static_cast<T>(number) - 100) / 4;
  } else if constexpr (std::is_integral_v<T>) {
    return static_cast<T>(static_cast<std::int64_t>(number) - 100);
  } else {
    return T(number);
  }
}

}  // namespace trefoil::test
