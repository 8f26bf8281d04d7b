// An entry as the nodes of every tree hold it, and the two directions in the order of keys.
#pragma once

#include <trefoil/trees/detail/codes/code.hpp>

namespace trefoil::detail {

// The payload is the value, or the address of an entry held out of line.
template <class Code>
struct basic_item {
  Code key_code;
  word payload;
};

using item = basic_item<code>;

// A side of a node or of the tree, and the way towards it.
enum side : unsigned { left, right };

constexpr side opposite(side way) noexcept { return way == left ? right : left; }

}  // namespace trefoil::detail
