#include <trefoil/reclaim/detail/epochs/census.hpp>

#include <algorithm>

namespace trefoil::detail {

census* census::take(thread_record& thread, heap_id heap, const timeline& time) {
  const word closed = time.closed_snapshots();
  const word now = time.now();
  const auto for_each_open = [&](auto f) {
    for (snapshot_record* each = time.last_before(now, time.newest()); each != nullptr;
         each = time.last_before(now, each->next())) {
      f(each->time.load());
    }
  };
  std::size_t room = 0;  // a second walk finds no more
  for_each_open([&](word /*time*/) { ++room; });
  auto* taken = ::new (allocate_bytes(thread, heap, sizeof(census) + room * sizeof(word)))
      census(now, closed, room);
  for_each_open([&](word each) { taken->times()[taken->count_++] = each; });
  return taken;
}

bool census::may_see(word from, word until) const noexcept {
  if (until > taken_at_) return true;
  word* const end = times() + count_;
  const word* last = std::partition_point(times(), end, [&](word each) { return each >= until; });
  return last != end && *last >= from;
}

}  // namespace trefoil::detail
