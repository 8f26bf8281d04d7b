// A stretch of keys that a traversal copies out.
#pragma once

#include <cstddef>
#include <cstdint>

namespace trefoil::detail::own_protocol {

// Two tests on a key: it lies before the window, and it lies after it.
template <class Before, class After>
struct window {
  Before before;
  After after;
  std::size_t enough = SIZE_MAX;  // the traversal may stop once it has so many entries

  bool holds(const auto& key) const { return !before(key) && !after(key); }
};

template <class Before, class After, class... Limit>
window(Before, After, Limit...) -> window<Before, After>;

// For an open side of a window.
inline constexpr auto never = [](const auto& /*key*/) { return false; };

}  // namespace trefoil::detail::own_protocol
