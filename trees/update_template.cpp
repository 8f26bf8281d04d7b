#include <trefoil/htm/attempts.hpp>
#include <trefoil/trees/update_template.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const unversioned_store&,
                                           const fallback_count&) noexcept;

}  // namespace trefoil::detail
