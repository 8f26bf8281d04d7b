// Frees one structure's retired objects: after their grace period, and after the last snapshot
// that sees them. It runs only inside calls on that structure, and outside their epochs.
//
// `Owner` supplies
//   void destroy_object(word)
//   word birth_of(word)
//   auto objects_in_use()    a set with `contains(word)`: what must wait, whatever the epoch
//   bool frees_locally       each thread frees what it retired, which is still in its cache. An
//                            idle thread then keeps up to `most_local_bags` bags instead of one
#pragma once

#include <trefoil/reclaim/detail/epochs/limbo.hpp>
#include <trefoil/reclaim/detail/epochs/timeline.hpp>

namespace trefoil::detail {

template <class Owner, reclaimer Reclaimer>
class collector {
 public:
  collector(Owner& owner, const timeline& time, heap_id heap) noexcept
      : owner_(owner), time_(time), heap_(heap) {}

  // `bags` has room, and `object` is unlinked.
  static void retire(thread_record& thread, open_bags& bags, retired object,
                     std::size_t bytes) noexcept {
    bags.add(object, Reclaimer::epoch());
    Reclaimer::pace(thread).garbage_allowance -= static_cast<std::ptrdiff_t>(bytes);
  }

  // Called after each operation that retired something.
  void keep_up(thread_record& thread, open_bags& bags) noexcept {
    if constexpr (Owner::frees_locally) {
      if (bags.newly_opened() || overdrawn(thread)) keep_up_locally(thread, bags);
      return;
    }
    const word epoch = Reclaimer::epoch();
    if (!overdrawn(thread) && !bags.due(epoch)) return;
    limbo_.hand_in(bags.take_filled(), epoch);
    if (overdrawn(thread)) advance(thread);
    if (const word latest = Reclaimer::epoch(); limbo_.first_visit(latest)) collect(thread, latest);
  }

  // Frees what no operation now running can reach.
  void flush(thread_record& thread, open_bags& bags) noexcept {
    limbo_.hand_in(bags.take_filled(), Reclaimer::epoch());
    if (limbo_.empty()) return;
    for (word waited = 0; waited < grace_period; waited += epoch_increment) {
      if (Reclaimer::try_advance(thread)) continue;
      // The first try may have left the scan to another socket.
      if (socket_count() == 1 || !Reclaimer::try_advance(thread)) break;
    }
    collect(thread, Reclaimer::epoch());
  }

  // Frees what a closed snapshot let go. Returns how many objects that was.
  std::size_t release_kept(kept_object* chain) noexcept {
    std::size_t count = 0;
    for (; chain != nullptr; ++count) {
      owner_.destroy_object(chain->object);
      destroy(std::exchange(chain, chain->next));
    }
    return count;
  }

  // At rest: frees `bags` and everything handed in, at once.
  void drain(open_bags& bags) noexcept {
    bags.free_spare();
    limbo_.hand_in(bags.take_filled(), 0);
    limbo_.empty_bags(limbo_.take_ripe(~word{0}), 0, [&](retired each) {
      owner_.destroy_object(each.object);
      return true;
    });
  }

 private:
  static constexpr std::size_t threads_per_allowance = 64;
  static constexpr unsigned failures_before_yield = 16;
  static constexpr unsigned most_local_bags = 24;

  // Values whose destructors erase other values must not recurse without bound.
  static constexpr unsigned most_nested_collections = 4;

  static bool overdrawn(thread_record& thread) noexcept {
    return Reclaimer::pace(thread).garbage_allowance <= 0;
  }

  // A scan reads every thread's announcement, so it gets rarer as threads get more. If scans keep
  // failing, a thread was probably preempted inside an operation: yielding here, outside any, lets
  // it finish.
  static void advance(thread_record& thread) noexcept {
    epoch_pace& pace = Reclaimer::pace(thread);
    pace.garbage_allowance = static_cast<std::ptrdiff_t>(
        tuning::bag_bytes * (1 + thread_records().size() / threads_per_allowance));
    if (Reclaimer::try_advance(thread)) {
      pace.failed_advances = 0;
    } else if (++pace.failed_advances >= failures_before_yield) {
      yield_processor();
    }
  }

  [[gnu::noinline]] void keep_up_locally(thread_record& thread, open_bags& bags) noexcept {
    if (overdrawn(thread)) advance(thread);
    const word epoch = Reclaimer::epoch();
    free_ripe(thread, bags.take_ripe(epoch), epoch);
    if (bags.count() > most_local_bags) limbo_.hand_in(bags.take_filled(), epoch);
    if (!limbo_.empty() && limbo_.first_visit(epoch)) collect(thread, epoch);
  }

  void collect(thread_record& thread, word epoch) noexcept {
    if (thread.collections_under_way == most_nested_collections) return;
    free_ripe(thread, limbo_.take_ripe(epoch), epoch);
  }

  [[gnu::noinline]] void free_ripe(thread_record& thread, bag* ripe, word epoch) noexcept {
    if (ripe == nullptr) return;
    const auto in_use = owner_.objects_in_use();
    ++thread.collections_under_way;
    limbo_.empty_bags(ripe, epoch, [&](retired each) {
      if (in_use.contains(each.object)) return false;
      try {
        if (each.death != 0 && hang_on_snapshot(thread, each)) return true;
      } catch (const std::bad_alloc&) {
        return false;
      }
      owner_.destroy_object(each.object);
      return true;
    });
    --thread.collections_under_way;
  }

  bool hang_on_snapshot(thread_record& thread, retired object) {
    const typename Reclaimer::hold held(thread);
    const word birth = owner_.birth_of(object.object);
    if (!time_.sees(birth, object.death)) return false;
    auto* kept = create<kept_object>(thread, heap_,
                                     kept_object{nullptr, object.object, birth, object.death});
    if (time_.keep(*kept, time_.newest())) return true;
    destroy(kept);
    return false;
  }

  Owner& owner_;
  const timeline& time_;
  heap_id heap_;
  limbo limbo_;
};

}  // namespace trefoil::detail
