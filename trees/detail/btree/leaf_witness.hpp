// Remembers a leaf from one operation to the next, without keeping it alive.
#pragma once

#include <trefoil/trees/detail/btree/leaf.hpp>

namespace trefoil::detail::btree {

template <reclaimer Reclaimer>
class leaf_witness {
 public:
  constexpr leaf_witness() = default;

  // `epoch` was read before the search that found the leaf in `state`. A sealed leaf keeps its
  // state when it is replaced, and a claimed one needs `read_state`, so neither is remembered.
  leaf_witness(const leaf_header& leaf, leaf_state state, word epoch) noexcept
      : leaf_(&leaf),
        seen_(state.bits),
        epoch_(state.has(leaf_state::claimed | leaf_state::sealed) ? 0 : epoch) {}

  // Whether the leaf is in its tree, with the same entries, as of the load of its state. Called in
  // an epoch, while the tree exists. If the epoch has not moved on, the leaf cannot have been
  // freed.
  bool still_true() const noexcept {
    return Reclaimer::epoch() == epoch_ && leaf_->state.load() == seen_;
  }

  // Only while that holds.
  const leaf_header& leaf() const noexcept { return *leaf_; }

 private:
  const leaf_header* leaf_ = nullptr;
  word seen_ = 0;
  word epoch_ = 0;
};

}  // namespace trefoil::detail::btree
