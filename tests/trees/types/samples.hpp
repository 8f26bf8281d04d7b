// Sample keys of any ordinary type, with the extremes of each field, and values made from numbers.
#pragma once

#include <array>
#include <bit>
#include <chrono>
#include <cstdint>
#include <deque>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

namespace trefoil::test::types {

__extension__ using int128 = __int128;
__extension__ using uint128 = unsigned __int128;

template <class T, template <class...> class Template>
inline constexpr bool is_a = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_a<Template<Arguments...>, Template> = true;

template <class T>
T sample(unsigned number);

// Around zero, around the sign bit, and scattered over all bits.
template <class T>
T sample_integer(unsigned number) {
  const uint128 near = uint128{number / 4} - 10;
  if (number % 4 == 0) return static_cast<T>(near);
  if (number % 4 == 1) return static_cast<T>((uint128{1} << (8 * sizeof(T) - 1)) + near);
  const uint128 scattered = uint128{number} * 0x9e3779b97f4a7c15;
  return static_cast<T>(scattered * scattered);
}

// Neighbours that differ only in the last bit, too.
template <class T>
T sample_float(unsigned number) {
  using limits = std::numeric_limits<T>;
  const T edges[] = {0, limits::denorm_min(), limits::min(), limits::max(), limits::infinity()};
  const unsigned half = number / 2;
  const T magnitude = half < std::size(edges) ? edges[half]
                      : half % 2 == 0         ? static_cast<T>(half) / 8
                                              : 1 + static_cast<T>(half) * limits::epsilon();
  return number % 2 == 0 ? magnitude : -magnitude;
}

// Shared prefixes of several lengths, zeros, and characters with the sign bit.
template <class Sequence>
Sequence sample_sequence(unsigned number) {
  using element = typename Sequence::value_type;
  Sequence made(number % 3 * 11, static_cast<element>('a'));
  for (unsigned rest = number / 3; rest != 0; rest /= 5) {
    made.push_back(static_cast<element>(std::array{0, 'a' + 0, 0x7f, 0x100, -1}[rest % 5]));
  }
  return made;
}

template <class T, std::size_t... Field>
T sample_fields(unsigned number, std::index_sequence<Field...> /*fields*/) {
  constexpr std::size_t last = sizeof...(Field) - 1;  // the others tie often
  return {sample<std::remove_cv_t<std::tuple_element_t<Field, T>>>(
      Field == last ? number : static_cast<unsigned>((number >> Field) % 3 * 41))...};
}

template <class T>
T sample(unsigned number) {
  if constexpr (std::is_same_v<T, bool>) {
    return number % 2 != 0;
  } else if constexpr (std::is_integral_v<T> || std::is_same_v<T, int128> ||
                       std::is_same_v<T, uint128>) {
    return sample_integer<T>(number);
  } else if constexpr (std::is_floating_point_v<T>) {
    return sample_float<T>(number);
  } else if constexpr (std::is_enum_v<T>) {
    return static_cast<T>(sample<std::underlying_type_t<T>>(number));
  } else if constexpr (std::is_pointer_v<T>) {
    static std::array<int, 256> pointees;
    return number == 0 ? nullptr : &pointees[number % pointees.size()];
  } else if constexpr (is_a<T, std::chrono::duration>) {
    return T(sample<typename T::rep>(number));
  } else if constexpr (is_a<T, std::chrono::time_point>) {
    return T(sample<typename T::duration>(number));
  } else if constexpr (is_a<T, std::optional>) {
    return number == 0 ? T() : T(sample<typename T::value_type>(number));
  } else if constexpr (is_a<T, std::basic_string_view>) {
    static std::deque<std::basic_string<typename T::value_type>> viewed;
    return viewed.emplace_back(sample<typename decltype(viewed)::value_type>(number));
  } else if constexpr (requires { std::tuple_size<T>::value; }) {
    return sample_fields<T>(number, std::make_index_sequence<std::tuple_size_v<T>>());
  } else if constexpr (requires { typename T::allocator_type; }) {
    return sample_sequence<T>(number);
  } else {
    return T(number);
  }
}

}  // namespace trefoil::test::types
