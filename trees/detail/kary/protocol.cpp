#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/trees/detail/kary/protocol.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const kary::step&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const kary::step&, word) noexcept;

}  // namespace trefoil::detail
