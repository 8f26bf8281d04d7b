// A structure's clock and its open snapshots.
//
// Objects are stamped with the clock, and only snapshots advance it. A snapshot with time t sees
// the objects with birth <= t < death. It registers, then takes its time, then moves the clock past
// that time: the move is its linearization point. So whoever reads the clock and then finds no
// snapshot before that reading knows that there never will be one.
//
// The snapshots form a list, newest first. A closed one is flagged in its own link, and unlinked as
// in Harris's list. An object that outlives its grace period because a snapshot sees it hangs on
// the newest such snapshot, which passes it to the next on closing.
//
// Every function that touches the list must be called in an epoch.
#pragma once

#include <trefoil/reclaim/detail/memory/pool.hpp>

namespace trefoil::detail {

inline constexpr word unstamped = ~word{0};

// The first word of all that a snapshot can see: its birth, or a lower bound on that.
struct stamped {
  atomic<word> stamp;
};

struct kept_object {
  kept_object* next;
  word object;
  word birth;
  word death;
};

struct snapshot_record {
  static constexpr word closed = 1;

  atomic<word> time{unstamped};
  atomic<word> older{0};  // or-ed with `closed`
  atomic<word> kept{0};   // a stack of kept_object, or `closed`
};

class timeline {
 public:
  word now() const noexcept { return clock_.load(); }
  word open_snapshots() const noexcept { return open_.load(); }

  // Gives `stamp` the present time if it has none yet, and returns it.
  word fix(atomic<word>& stamp) const noexcept {
    if (stamp.load() == unstamped) compare_and_set(stamp, unstamped, now());
    return stamp.load();
  }

  // If false, at some moment during the call no snapshot saw `object`.
  bool may_be_seen(const stamped& object) const noexcept {
    return open_.load() != 0 && object.stamp.load() != now();
  }

  // The death of an object whose successor has been stamped.
  word death() const noexcept { return open_.load() != 0 ? now() : 0; }

  void open(snapshot_record& snapshot) noexcept {
    open_.fetch_add(1);
    word newest = newest_.load();
    do {
      if (newest != 0) fix(record_at(newest)->time);  // keeps the list in order of time
      snapshot.older.store(newest, relaxed);          // published by the CAS
    } while (!newest_.compare_exchange_weak(newest, to_word(&snapshot)));
    const word time = fix(snapshot.time);
    compare_and_set(clock_, time, time + 1);
  }

  // Returns the objects that only this snapshot still saw. `try_retire(link, record)` must
  // `unlink` a closed record and retire it, or return false.
  template <class TryRetire>
  kept_object* close(snapshot_record& snapshot, TryRetire try_retire) noexcept {
    unlink_closed(snapshot.older, try_retire);
    snapshot.older.fetch_or(snapshot_record::closed);
    open_.fetch_sub(1);
    kept_object* unseen = nullptr;
    auto* rest = to_pointer<kept_object>(snapshot.kept.exchange(snapshot_record::closed));
    while (rest != nullptr) {
      kept_object* each = std::exchange(rest, rest->next);
      if (!keep(*each, &snapshot)) each->next = std::exchange(unseen, each);
    }
    unlink_closed(newest_, try_retire);
    return unseen;
  }

  // True for the one caller who takes `record` out of the list.
  static bool unlink(atomic<word>& link, snapshot_record& record) noexcept {
    return compare_and_set(link, to_word(&record), to_word(record_at(record.older.load())));
  }

  snapshot_record* newest() const noexcept { return record_at(newest_.load()); }

  // The newest open snapshot, from `start` on, whose time is before `death`.
  snapshot_record* last_before(word death, snapshot_record* start) const noexcept {
    while (start != nullptr) {
      const word older = start->older.load();
      if ((older & snapshot_record::closed) == 0 && fix(start->time) < death) break;
      start = record_at(older);
    }
    return start;
  }

  bool sees(word birth, word death) const noexcept {
    const snapshot_record* candidate = last_before(death, newest());
    return candidate != nullptr && birth <= candidate->time.load();
  }

  // Hangs `object` on the newest snapshot from `start` on that sees it, if there is one.
  bool keep(kept_object& object, snapshot_record* start) const noexcept {
    while ((start = last_before(object.death, start)) != nullptr) {
      if (start->time.load() < object.birth) break;
      for (word top = start->kept.load(); top != snapshot_record::closed;) {
        object.next = to_pointer<kept_object>(top);
        if (start->kept.compare_exchange_weak(top, to_word(&object))) return true;
      }
    }
    return false;
  }

  // For the structure's destructor. Calls `release` with what each snapshot still keeps; one that
  // a thread had open when it was lost in a fork never closes.
  template <class Release>
  void destroy_records(Release release) noexcept {
    for (snapshot_record* rest = record_at(newest_.exchange(0)); rest != nullptr;) {
      release(to_pointer<kept_object>(rest->kept.load()));
      destroy(std::exchange(rest, record_at(rest->older.load())));
    }
  }

 private:
  static snapshot_record* record_at(word link) noexcept {
    return to_pointer<snapshot_record>(link);
  }

  template <class TryRetire>
  static void unlink_closed(atomic<word>& link, TryRetire& try_retire) noexcept {
    while (snapshot_record* next = record_at(link.load())) {
      if ((next->older.load() & snapshot_record::closed) == 0 || !try_retire(link, *next)) break;
    }
  }

  atomic<word> clock_{1};
  atomic<word> open_{0};
  atomic<word> newest_{0};
};

}  // namespace trefoil::detail
