// What LLX and SCX need in each node; see llx_scx.hpp.
#pragma once

#include <trefoil/reclaim/detail/platform/atomics.hpp>

namespace trefoil::detail {

struct record {
  atomic<word> info{0};
  atomic<bool> marked{false};  // for good, by the update that removes the record
};

}  // namespace trefoil::detail
