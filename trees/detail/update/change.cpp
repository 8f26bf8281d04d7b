#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/trees/detail/update/change.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const unversioned_store&,
                                           const fallback_count&) noexcept;

}  // namespace trefoil::detail
