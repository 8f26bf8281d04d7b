// The types of key that a lookup takes.
#pragma once

#include <trefoil/trees/detail/codes/coding_for.hpp>

namespace trefoil::detail {

// A string of bytes in its natural order can be looked up by a view or a C string, even if the
// comparator is not transparent.
template <class K, class Key, class Compare>
concept text_for = !same_key<K, Key> && schema_for<Key, Compare>::is_bytes &&
                   schema_for<Key, Compare>::template accepts<K>;

// A lookup takes the key type, text for it, or anything that a transparent comparator accepts.
template <class K, class Key, class Compare>
concept other_key = (transparent<Compare> && !same_key<K, Key> &&
                     std::predicate<const Compare&, const K&, const Key&>) ||
                    text_for<K, Key, Compare>;

template <class K, class Key, class Compare>
concept lookup_key = same_key<K, Key> || other_key<K, Key, Compare>;

// Whether no two keys can be equivalent to a `K`, so that one search finds the one there is.
template <class K, class Key, class Compare>
concept names_one_key = same_key<K, Key> || schema_for<Key, Compare>::template accepts<K>;

}  // namespace trefoil::detail
