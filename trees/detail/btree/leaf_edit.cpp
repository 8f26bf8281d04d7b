#include <trefoil/htm/detail/paths/attempts.hpp>
#include <trefoil/trees/detail/btree/leaf_edit.hpp>

namespace trefoil::detail {

using btree::leaf_edit;
using btree::leaf_rewrite;

template TREFOIL_API unsigned attempt_fast(const leaf_edit<code>&, const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const leaf_edit<code>&, word) noexcept;
template TREFOIL_API unsigned attempt_fast(const leaf_rewrite<code>&,
                                           const fallback_count&) noexcept;

template TREFOIL_API unsigned attempt_fast(const leaf_edit<wide_code>&,
                                           const fallback_count&) noexcept;
template TREFOIL_API unsigned attempt_middle(const leaf_edit<wide_code>&, word) noexcept;
template TREFOIL_API unsigned attempt_fast(const leaf_rewrite<wide_code>&,
                                           const fallback_count&) noexcept;

}  // namespace trefoil::detail
