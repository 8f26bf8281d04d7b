// For `validate`.
#pragma once

#include <stdexcept>
#include <string>

namespace trefoil::detail {

inline void require(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(std::string("trefoil: broken invariant: ") + invariant);
}

}  // namespace trefoil::detail
