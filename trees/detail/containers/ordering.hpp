// How a container's tree orders its elements: by key, and, where keys may repeat, then by a
// sequence number given on insertion.
#pragma once

#include <trefoil/trees/detail/codes/coding_for.hpp>

namespace trefoil::detail::containers {

// `Key` is a reference, or a stand-in.
template <class Key>
struct sequenced {
  Key key;
  word sequence;
};

template <class K>
const K& bare(const K& key) noexcept {
  return key;  // NOLINT(bugprone-return-const-ref-from-parameter)
}

template <class Key>
const auto& bare(const sequenced<Key>& place) noexcept {
  return place.key;
}

template <class K>
using bare_type = std::remove_cvref_t<decltype(bare(std::declval<const K&>()))>;

template <class Compare, class A, class B>
bool precedes(const Compare& compare, const A& a, const B& b) {
  return compare(bare(a), bare(b));
}

// Among equal keys the sequence decides, so one comparison is enough.
template <class Compare, class A, class B>
bool precedes(const Compare& compare, const sequenced<A>& a, const sequenced<B>& b) {
  return a.sequence < b.sequence ? !compare(b.key, a.key) : compare(a.key, b.key);
}

// Codes the key alone, so equal keys are a tie.
template <class Coding>
struct sequenced_coding : Coding {
  static constexpr bool exact = false;
  static constexpr bool lossless = false;
  static constexpr bool text_is_key = false;
  template <class K>
  static constexpr bool encodes = Coding::template encodes<bare_type<K>>;

  static code encode(const auto& key) { return Coding::lowest_twin(Coding::encode(bare(key))); }
  static auto text_of(const auto& key) { return Coding::text_of(bare(key)); }
};

}  // namespace trefoil::detail::containers
