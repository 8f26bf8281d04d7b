// Where a member that takes two iterators stops.
//
// The two were taken at different moments, so the last may lie before the first, be erased, or have
// new keys in its gap (gap.hpp). A walk that waited to meet it could miss it, or go too far. So
// each element is admitted by its key.
#pragma once

#include <trefoil/trees/detail/containers/cursor.hpp>

namespace trefoil::detail::containers {

template <class Kind>
class limit {
 public:
  // Keeps a copy of `last`, which may lie in an element that the walk destroys.
  limit(const cursor<Kind>& first, cursor<Kind> last, side way)
      : last_(std::move(last)),
        way_(way),
        stops_at_gap_(way == right && first.get() != nullptr &&
                      last_.gap_before().from() != origin::begin &&
                      last_.gap_before().stands_in(*first.tree())) {}

  // For a caller that has the container to itself, so that all changes are in the past.
  void ignore_gap() noexcept { stops_at_gap_ = false; }

  // Asked once for each element in turn, until it says no.
  bool admits(const cursor<Kind>& at) {
    if (done_ || at.get() == nullptr || at.get() == last_.get()) return false;
    if (stops_at_gap_) {
      done_ = at.get() == last_.gap_before().predecessor();  // the caller may destroy it
      return done_ || !last_.gap_before().holds(*at.tree(), *at.get());
    }
    return last_.get() == nullptr || at.comes_before(last_, way_);
  }

 private:
  const cursor<Kind> last_;
  const side way_;
  bool stops_at_gap_;
  bool done_ = false;
};

}  // namespace trefoil::detail::containers
