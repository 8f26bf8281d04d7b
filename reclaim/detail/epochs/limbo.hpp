// Where a structure's retired objects wait out their grace period.
//
// Each thread fills a bag of its own, then dates it with the epoch and hands it in to the
// structure's limbo. Any thread that updates the structure empties the bags that are ripe. So an
// idle thread keeps at most one bag, and the structure's destructor can reach all its garbage. (A
// structure may let threads keep a few more, and empty those themselves; see collector.hpp.)
#pragma once

#include <trefoil/reclaim/detail/epochs/reclaimer.hpp>
#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <algorithm>
#include <cassert>

namespace trefoil::detail {

struct retired {
  word object;  // an address; the flag bits are the structure's own
  word death;   // on the structure's timeline; 0 if no snapshot can see the object
};

struct bag {
  static constexpr unsigned capacity = 30;

  bag* next = nullptr;
  word epoch = 0;  // while the bag is open, that of its first object
  unsigned count = 0;
  retired objects[capacity];
};

// One thread's bags, before they are handed in. A forked child may inherit them from any
// instruction, so each store leaves them valid, at worst with a bag lost.
class open_bags {
 public:
  // Makes room, so that the next `count` calls of `add` cannot fail.
  void reserve(thread_record& thread, heap_id heap, std::size_t count) {
    std::size_t room = filling_ != nullptr ? bag::capacity - filling_->count : 0;
    for (bag** link = &spare_; room < count; link = &(*link)->next, room += bag::capacity) {
      if (*link == nullptr) store_in_order(*link, create<bag>(thread, heap));
    }
  }

  void add(retired object, word epoch) noexcept {
    if (filling_ == nullptr || filling_->count == bag::capacity) {
      bag* fresh = take_first_spare();
      fresh->next = filling_;
      fresh->epoch = epoch;
      store_in_order(filling_, fresh);
      newly_opened_ = true;
    }
    filling_->objects[filling_->count] = object;
    store_in_order(filling_->count, filling_->count + 1);
  }

  // Whether a bag is full, or is as old at `epoch` as a ripe one.
  bool due(word epoch) const noexcept {
    return filling_ != nullptr &&
           (filling_->next != nullptr || filling_->epoch + grace_period <= epoch);
  }

  bool empty() const noexcept { return filling_ == nullptr; }

  // True once for each bag that is opened.
  bool newly_opened() noexcept { return std::exchange(newly_opened_, false); }

  // Takes out the full bags that are ripe at `epoch`: none is younger than the next bag opened.
  bag* take_ripe(word epoch) noexcept {
    bag* last = filling_;
    while (last != nullptr && last->epoch + grace_period > epoch) last = last->next;
    if (last == nullptr) return nullptr;
    bag* ripe = last->next;
    store_in_order<bag*>(last->next, nullptr);
    return ripe;
  }

  unsigned count() const noexcept {
    unsigned bags = 0;
    for (const bag* each = filling_; each != nullptr; each = each->next) ++bags;
    return bags;
  }

  bag* take_filled() noexcept {
    bag* filled = filling_;
    store_in_order<bag*>(filling_, nullptr);
    return filled;
  }

  void free_spare() noexcept {
    while (spare_ != nullptr) destroy(take_first_spare());
  }

 private:
  template <class T>
  static void store_in_order(T& target, T value) noexcept {
    std::atomic_signal_fence(std::memory_order_seq_cst);
    target = value;
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }

  bag* take_first_spare() noexcept {
    assert(spare_ != nullptr && "room is reserved before an object is retired");
    bag* first = spare_;
    store_in_order(spare_, first->next);
    return first;
  }

  bag* filling_ = nullptr;
  bag* spare_ = nullptr;
  bool newly_opened_ = false;
};

class limbo {
 public:
  // `epoch` was read after every object in the chain was unlinked.
  void hand_in(bag* chain, word epoch) noexcept {
    if (chain == nullptr) return;
    bag* last = chain;
    for (bag* each = chain; each != nullptr; each = each->next) {
      each->epoch = epoch;
      last = each;
    }
    push_chain(handed_in_, chain, last);
  }

  bool empty() const noexcept { return handed_in_.load() == nullptr; }

  // True once for each epoch, so that a stalled epoch does not mean endless passes over the bags.
  bool first_visit(word epoch) noexcept {
    return visited_.load() != epoch && visited_.exchange(epoch) != epoch;
  }

  // Takes out the bags that are ripe at `epoch`.
  bag* take_ripe(word epoch) noexcept {
    bag* ripe = nullptr;
    bag* waiting = nullptr;
    bag* last_waiting = nullptr;
    for (bag* rest = handed_in_.exchange(nullptr); rest != nullptr;) {
      bag* each = std::exchange(rest, rest->next);
      bag*& chain = each->epoch + grace_period <= epoch ? ripe : waiting;
      each->next = std::exchange(chain, each);
      if (last_waiting == nullptr) last_waiting = waiting;
    }
    if (waiting != nullptr) push_chain(handed_in_, waiting, last_waiting);
    return ripe;
  }

  // Offers each object of `chain` to `dispose`. Those it declines wait again, from `epoch`.
  template <class Dispose>
  void empty_bags(bag* chain, word epoch, Dispose dispose) noexcept {
    while (chain != nullptr) {
      bag* each = std::exchange(chain, chain->next);
      const retired* declined_end =
          std::remove_if(each->objects, each->objects + each->count, dispose);
      each->count = static_cast<unsigned>(declined_end - each->objects);
      each->next = nullptr;
      each->count == 0 ? destroy(each) : hand_in(each, epoch);
    }
  }

 private:
  atomic<bag*> handed_in_{nullptr};
  atomic<word> visited_{0};
};

}  // namespace trefoil::detail
