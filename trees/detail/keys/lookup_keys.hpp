// The types of key that a lookup takes.
#pragma once

#include <trefoil/trees/detail/keys/key_coding.hpp>

namespace trefoil::detail {

template <class Compare>
concept transparent = requires { typename Compare::is_transparent; };

// A lookup takes the key type, or anything that a transparent comparator accepts.
template <class K, class Key, class Compare>
concept other_key = transparent<Compare> && !same_key<K, Key> &&
                    std::predicate<const Compare&, const K&, const Key&>;

template <class K, class Key, class Compare>
concept lookup_key = same_key<K, Key> || other_key<K, Key, Compare>;

// Whether no two keys can be equivalent to a `K`, so that one search finds the one there is.
template <class K, class Key, class Coding>
concept names_one_key = same_key<K, Key> || Coding::template encodes<K>;

}  // namespace trefoil::detail
