// Codes: signed 64-bit numbers that order like their keys, so that nodes are searched without
// touching a key or calling a comparator.
//
// A coding is exact if a code stands for one key. Otherwise a smaller code means a smaller key, and
// the comparator breaks ties.
#pragma once

#include <trefoil/reclaim/detail/platform/atomics.hpp>

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstring>
#include <functional>
#include <limits>
#include <string>
#include <string_view>

namespace trefoil::detail {

using code = std::int64_t;

inline constexpr code highest_code = std::numeric_limits<code>::max();
inline constexpr word sign_bit = word{1} << 63;

// Whether a `K` is the key type itself. A map may be declared with a const key.
template <class K, class Key>
concept same_key = std::same_as<std::remove_cv_t<K>, std::remove_cv_t<Key>>;

// Any key, with any comparator: every search is a tie.
struct no_coding {
  static constexpr bool exact = false;
  static constexpr bool prefixed = false;
  template <class K>
  static constexpr bool encodes = false;
};

template <class Key>
concept codable_number =
    (std::integral<Key> || std::same_as<Key, float> || std::same_as<Key, double>) &&
    sizeof(Key) <= sizeof(code);

template <codable_number Key, bool Descending>
struct number_coding {
  static constexpr bool exact = true;
  static constexpr bool prefixed = false;
  template <class K>
  static constexpr bool encodes = same_key<K, Key>;

  static code encode(Key key, unsigned /*skip*/ = 0) noexcept {
    if constexpr (std::floating_point<Key>) {
      return directed(flip_negative(std::bit_cast<float_bits>(key)));
    } else if constexpr (std::is_signed_v<Key>) {
      return directed(key);
    } else {
      return directed(static_cast<code>(word{key} ^ sign_bit));
    }
  }

  static Key decode(code value) noexcept {
    if constexpr (std::floating_point<Key>) {
      return std::bit_cast<Key>(flip_negative(static_cast<float_bits>(directed(value))));
    } else if constexpr (std::is_signed_v<Key>) {
      return static_cast<Key>(directed(value));
    } else {
      return static_cast<Key>(static_cast<word>(directed(value)) ^ sign_bit);
    }
  }

  // The two floating-point zeros are one key with two codes, -1 and 0.
  static constexpr bool has_twin_codes = std::floating_point<Key>;
  static code lowest_twin(code value) noexcept { return has_twin_codes && value == 0 ? -1 : value; }
  static code highest_twin(code value) noexcept {
    return has_twin_codes && value == -1 ? 0 : value;
  }

 private:
  using float_bits = std::conditional_t<sizeof(Key) == 4, std::int32_t, std::int64_t>;

  static code directed(code value) noexcept { return Descending ? ~value : value; }
  static float_bits flip_negative(float_bits bits) noexcept {
    return bits < 0 ? bits ^ std::numeric_limits<float_bits>::max() : bits;
  }
};

// Eight bytes of a string, after the `skip` bytes that all keys in a node's range share.
template <bool Descending>
struct prefix_coding {
  static constexpr bool exact = false;
  static constexpr bool prefixed = true;
  template <class K>
  static constexpr bool encodes =
      same_key<K, std::string> || same_key<K, std::string_view> ||
      std::same_as<std::decay_t<K>, const char*> || std::same_as<std::decay_t<K>, char*>;

  static code encode(std::string_view key, unsigned skip) noexcept {
    word bytes = 0;
    if (key.size() >= skip + sizeof bytes) {
      std::memcpy(&bytes, key.data() + skip, sizeof bytes);
      if constexpr (std::endian::native == std::endian::little) bytes = __builtin_bswap64(bytes);
    } else {
      for (std::size_t i = skip; i < key.size(); ++i) {
        bytes |= word{static_cast<unsigned char>(key[i])} << (56 - 8 * (i - skip));
      }
    }
    return static_cast<code>((Descending ? ~bytes : bytes) ^ sign_bit);
  }

  static unsigned shared_prefix(std::string_view a, std::string_view b) noexcept {
    a = a.substr(0, std::numeric_limits<std::uint16_t>::max());
    return static_cast<unsigned>(std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first -
                                 a.begin());
  }
};

template <class Compare, template <class> class Standard, class Key>
concept is_standard_order =
    std::same_as<Compare, Standard<void>> || std::same_as<Compare, Standard<Key>> ||
    std::same_as<Compare, Standard<const Key>> ||
    std::same_as<Compare, Standard<std::remove_cv_t<Key>>>;

template <class Compare, class Key>
concept ascending = is_standard_order<std::remove_const_t<Compare>, std::less, Key>;

template <class Compare, class Key>
concept descending = is_standard_order<std::remove_const_t<Compare>, std::greater, Key>;

template <class Compare, class Key>
concept natural_order = ascending<Compare, Key> || descending<Compare, Key>;

template <class Key, class Compare>
constexpr auto choose_coding() noexcept {
  using plain = std::remove_cv_t<Key>;
  if constexpr (natural_order<Compare, Key> && codable_number<plain>) {
    return number_coding<plain, descending<Compare, Key>>{};
  } else if constexpr (natural_order<Compare, Key> && std::same_as<plain, std::string>) {
    return prefix_coding<descending<Compare, Key>>{};
  } else {
    return no_coding{};
  }
}

template <class Key, class Compare>
using coding_for = decltype(choose_coding<Key, Compare>());

}  // namespace trefoil::detail
