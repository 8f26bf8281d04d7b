// One attempt to commit a step in a transaction. Used only inside the compiled library.
//
// A transaction aborts every time if it calls a function that is bound lazily, and a compiler may
// add such calls to a user's shared library at will. So no transaction is compiled with the user's
// code or flags: paths.hpp only declares these functions, and the source file of each step
// instantiates them. The library itself binds all its calls when it is loaded.
#pragma once

#include <trefoil/htm/detail/paths/paths.hpp>

namespace trefoil::detail {

template <class Step>
unsigned attempt_fast(const Step& step, const fallback_count& fallbacks) noexcept {
  return transact([&] { return fallbacks.raised() ? fallback_busy : step.fast(); });
}

template <class Step>
unsigned attempt_middle(const Step& step, word info) noexcept {
  return transact([&] { return step.middle(info); });
}

}  // namespace trefoil::detail
