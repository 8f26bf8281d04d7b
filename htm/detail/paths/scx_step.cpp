#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/htm/detail/paths/scx_step.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const scx_step&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const scx_step&, word) noexcept;

}  // namespace trefoil::detail
