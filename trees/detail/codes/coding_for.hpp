// Chooses how keys get their codes.
//
// The comparator and the key type give a schema (schema.hpp), if the order is one that the library
// can see (standard_order.hpp, projections.hpp). The schema takes each key apart into fields
// (fields.hpp). A coding makes codes of those: exact ones if they fit (exact_coding.hpp), and
// otherwise codes of the key's text (text_coding.hpp).
#pragma once

#include <trefoil/trees/detail/codes/exact_coding.hpp>
#include <trefoil/trees/detail/codes/text_coding.hpp>

namespace trefoil::detail {

// With codes, a tree routes without keys. So those that a transparent comparator needs must be
// made.
template <class Schema>
concept spares_keys =
    !std::same_as<Schema, no_schema> && (!Schema::is_transparent || text_coding<Schema>::rebuilds);

template <class Schema, std::size_t MostExactBits>
constexpr auto choose_coding() noexcept {
  if constexpr (!spares_keys<Schema>) {
    return no_coding{};
  } else if constexpr (!Schema::shape.has_sequences && Schema::shape.bits <= MostExactBits) {
    return exact_coding<Schema>{};
  } else {
    return text_coding<Schema>{};
  }
}

template <class Key, class Compare, std::size_t MostExactBits = 128>
using coding_for = decltype(choose_coding<schema_for<Key, Compare>, MostExactBits>());

// For a tree whose nodes have one word for a key.
template <class Key, class Compare, class Coding = coding_for<Key, Compare, 64>>
using word_coding_for = std::conditional_t<Coding::lossless, Coding, no_coding>;

// Whether a thread may be stopped for good while it codes a key.
template <class Schema>
concept can_be_abandoned =
    !Schema::runs_user_code && (Schema::is_bytes || !key_text<Schema>::may_allocate);

template <class Key, class Compare, class Reclaimer>
using coding_under =
    std::conditional_t<!Reclaimer::neutralizes || can_be_abandoned<schema_for<Key, Compare>>,
                       coding_for<Key, Compare>, no_coding>;

}  // namespace trefoil::detail
