#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/htm/detail/paths/wide_step.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const wide_step&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const wide_step&, word) noexcept;

}  // namespace trefoil::detail
