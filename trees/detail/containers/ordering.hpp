// How a container's tree orders its elements: by key, and, where keys may repeat, then by a
// sequence number given on insertion.
#pragma once

#include <trefoil/trees/detail/keys/key_coding.hpp>

#include <tuple>

namespace trefoil::detail::containers {

template <class Key>
struct sequenced {
  const Key& key;
  word sequence;
};

template <class K>
const K& bare(const K& key) noexcept {
  return key;  // NOLINT(bugprone-return-const-ref-from-parameter)
}

template <class Key>
const Key& bare(const sequenced<Key>& place) noexcept {
  return place.key;
}

template <class K>
using bare_type = std::remove_cvref_t<decltype(bare(std::declval<const K&>()))>;

template <class Compare, class A, class B>
bool precedes(const Compare& compare, const A& a, const B& b) {
  return compare(bare(a), bare(b));
}

// Among equal keys the sequence decides, so one comparison is enough.
template <class Compare, class Key>
bool precedes(const Compare& compare, const sequenced<Key>& a, const sequenced<Key>& b) {
  return a.sequence < b.sequence ? !compare(b.key, a.key) : compare(a.key, b.key);
}

// Codes the key alone, so equal keys are a tie.
template <class Coding>
struct sequenced_coding {
  static constexpr bool exact = false;
  static constexpr bool prefixed = Coding::prefixed;
  template <class K>
  static constexpr bool encodes = Coding::template encodes<bare_type<K>>;

  template <class K>
  static code encode(const K& key, unsigned skip) noexcept {
    if constexpr (Coding::exact) {
      return Coding::lowest_twin(Coding::encode(bare(key)));
    } else {
      return Coding::encode(bare(key), skip);
    }
  }

  template <class K>
  static unsigned shared_prefix(const K& a, const K& b) noexcept {
    return Coding::shared_prefix(bare(a), bare(b));
  }
};

// Whether nobody can notice a copy of a `Key`, and its natural order depends on nothing outside it.
template <class Key>
inline constexpr bool is_plain = std::is_arithmetic_v<Key> || std::is_pointer_v<Key>;
template <class Key>
inline constexpr bool is_plain<const Key> = is_plain<Key>;
template <class Char>
inline constexpr bool is_plain<std::basic_string<Char>> = true;
template <class First, class Second>
inline constexpr bool is_plain<std::pair<First, Second>> = is_plain<First> && is_plain<Second>;
template <class... Parts>
inline constexpr bool is_plain<std::tuple<Parts...>> = (is_plain<Parts> && ...);

}  // namespace trefoil::detail::containers
