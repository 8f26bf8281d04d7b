#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/trees/detail/update/user_records.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const user_step&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const user_step&, word) noexcept;

}  // namespace trefoil::detail
