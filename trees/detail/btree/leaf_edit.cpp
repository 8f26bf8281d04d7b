#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/trees/detail/btree/leaf_edit.hpp>

namespace trefoil::detail {

template TREFOIL_API unsigned attempt_fast(const btree::leaf_edit&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const btree::leaf_edit&, word) noexcept;
template TREFOIL_API unsigned attempt_fast(const btree::leaf_rewrite&,
                                           const fallback_count&) noexcept;

}  // namespace trefoil::detail
