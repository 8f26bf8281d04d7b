// Hazard slots, after "Hazard Pointers: Safe Memory Reclamation for Lock-Free Objects". A slot
// keeps one object alive outside any epoch, for any length of time and on any thread.
//
// They work on top of epochs. An object enters a slot only while an epoch or a snapshot keeps it
// alive, and the slots are read for it only after that. So no store to a slot needs a fence.
//
// A copy of a `hazard` shares the slot. With a slot of its own, the object could move from a slot
// that a scan has yet to read to one that the scan has passed.
//
// The one exception is a block's `last_find`, which keeps its object alive too. Its owner may copy
// that object to a slot of the same block at any time, since a scan reads the slots after it.
//
// Slots lie in blocks that belong to a thread record and last as long as the process. Only that
// record's thread takes them; any thread, even one without a record, gives them back.
#pragma once

#include <trefoil/reclaim/detail/threads/thread_record.hpp>

#include <utility>

namespace trefoil::detail {

// Every store is a release. Partners: the loads in `scan_hazards`, `is_sole` and the search for a
// free slot.
struct hazard_slot {
  std::atomic<word> holders;
  std::atomic<word> object;

  // The slot is free, and gets one holder. `named` is alive for another reason until this returns.
  hazard_slot* take(word named) noexcept {
    object.store(named, release);
    holders.store(1, release);
    return this;
  }
};

// What a thread last found, in which structure and under which key. Scans read only `object`.
struct last_find {
  word structure;  // a serial, or 0
  word key;
  std::atomic<word> object;

  void forget() noexcept {
    structure = 0;
    object.store(0, release);  // partner: the load in `scan_hazards`
  }
};

struct alignas(4096) hazard_block {
  // Flags of `state`. The rest counts the openings, so a late scan cannot set `dormant`.
  static constexpr word open = 1;     // the owner may take slots here
  static constexpr word dormant = 2;  // a scan found it empty, and it has not been open since

  std::atomic<word> state;
  hazard_block* older;       // in the list of all blocks
  hazard_block* next_owned;  // in its owner's ring
  last_find last;            // empty unless the block is open
  alignas(cache_line) hazard_slot slots[252];
};

inline hazard_block* block_of(hazard_slot* slot) noexcept {
  return to_pointer<hazard_block>(to_word(slot) & ~(alignof(hazard_block) - 1));
}

TREFOIL_API extern std::atomic<hazard_block*> newest_hazard_block;

// Returns a free slot, which is also the thread's `next_hazard_slot`. Throws std::bad_alloc.
TREFOIL_API hazard_slot* find_free_hazard_slot(thread_record& thread);

inline hazard_slot* free_hazard_slot(thread_record& thread) {
  hazard_slot* slot = thread.next_hazard_slot;
  while (slot == nullptr || slot->holders.load(acquire) != 0) [[unlikely]] {
    slot = find_free_hazard_slot(thread);
  }
  return slot;
}

class hazard {
 public:
  hazard() = default;
  hazard(const hazard& other) noexcept : slot_(other.slot_) {
    if (slot_ != nullptr) slot_->holders.fetch_add(1, release);
  }
  hazard(hazard&& other) noexcept : slot_(std::exchange(other.slot_, nullptr)) {}
  hazard& operator=(hazard other) noexcept {
    std::swap(slot_, other.slot_);
    return *this;
  }
  [[gnu::always_inline]] ~hazard() {
    if (slot_ == nullptr) return;
    is_sole() ? slot_->holders.store(0, release) : void(slot_->holders.fetch_sub(1));
  }

  // Takes over a slot from `hazard_slot::take`, or null.
  explicit hazard(hazard_slot* taken) noexcept : slot_(taken) {}

  // Lets go of the object before. `object` is alive for another reason until this returns. Throws
  // std::bad_alloc, but only if this holds no slot or shares it.
  void protect(const void* object) {
    if (slot_ != nullptr && is_sole()) return slot_->object.store(to_word(object), release);
    const current_thread thread;
    *this = hazard(free_hazard_slot(*thread)->take(to_word(object)));
  }

  // The object, or null.
  template <class T>
  const T* get() const noexcept {
    return slot_ != nullptr ? to_pointer<const T>(slot_->object.load(relaxed)) : nullptr;
  }

 private:
  bool is_sole() const noexcept { return slot_->holders.load(acquire) == 1; }

  hazard_slot* slot_ = nullptr;
};

// Shows `note` the object of each slot in use. An object may be long gone. Returns the cost of the
// scan, as a number of slots.
template <class Note>
std::size_t scan_hazards(Note note) noexcept {
  constexpr std::size_t cost_of_reaching_a_block = 8;
  std::size_t cost = 0;
  for (hazard_block* block = newest_hazard_block.load(); block != nullptr; block = block->older) {
    cost += cost_of_reaching_a_block;
    const word state = block->state.load();
    if ((state & hazard_block::dormant) != 0) continue;
    cost += std::size(block->slots);
    bool idle = (state & hazard_block::open) == 0;
    if (const word found = block->last.object.load(acquire); found != 0) note(found);
    for (const hazard_slot& slot : block->slots) {
      if (slot.holders.load(acquire) == 0) continue;
      idle = false;
      note(slot.object.load(acquire));
    }
    if (idle) compare_and_set(block->state, state, state | hazard_block::dormant);
  }
  return cost;
}

}  // namespace trefoil::detail
