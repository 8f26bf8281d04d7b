#include <trefoil/reclaim/detail/epochs/timeline.hpp>

namespace trefoil::detail {

// All that it kept died after its time. So an older snapshot sees whatever was born by its own.
kept_object* timeline::pass_on(snapshot_record& closing) const noexcept {
  kept_object* unseen = nullptr;
  auto* rest = to_pointer<kept_object>(closing.kept.exchange(snapshot_record::closed));
  for (snapshot_record* heir = &closing; rest != nullptr;) {
    heir = last_before(unstamped, heir);
    rest = split_off_unseen(rest, heir != nullptr ? heir->time.load() + 1 : 0, unseen);
    if (rest == nullptr || heir->keep(*rest)) break;
    rest->next = nullptr;
  }
  return unseen;
}

kept_object* timeline::destroy_records() noexcept {
  kept_object* all = nullptr;
  for (snapshot_record* rest = record_at(newest_.exchange(0)); rest != nullptr;) {
    split_off_unseen(to_pointer<kept_object>(rest->kept.load()), 0, all);
    destroy(std::exchange(rest, rest->next()));
  }
  return all;
}

}  // namespace trefoil::detail
