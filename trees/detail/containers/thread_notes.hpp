// What a thread remembers of its last calls on containers. Only that thread reads it.
#pragma once

#include <trefoil/reclaim/detail/threads/thread_record.hpp>

#include <algorithm>

namespace trefoil::detail::containers {

// The element that it last found by a number. That cannot have been freed while the epoch is the
// same as before the search.
struct last_find {
  // A forked child may inherit it from any instruction.
  void set(word serial, word number, word found, word epoch_before) noexcept {
    epoch = 0;
    std::atomic_signal_fence(std::memory_order_seq_cst);
    *this = {serial, number, found, 0};
    std::atomic_signal_fence(std::memory_order_seq_cst);
    epoch = epoch_before;
  }

  word tree_serial;
  word key;
  word element;
  word epoch;
};

// When it last inserted into each of the last few trees, as serials of the thread (gap.hpp).
class last_inserts {
 public:
  void note(const void* tree, word serial) noexcept {
    insert moved{tree, serial};
    for (insert& each : latest_first_) {
      std::swap(each, moved);
      if (moved.tree == tree) return;
    }
    last_forgotten_ = moved.serial;
  }

  // It may be too late for a tree that is not among them.
  word into(const void* tree) const noexcept {
    const auto* found = std::ranges::find(latest_first_, tree, &insert::tree);
    return found != std::end(latest_first_) ? found->serial : last_forgotten_;
  }

 private:
  struct insert {
    const void* tree;
    word serial;
  };

  insert latest_first_[13];
  word last_forgotten_;
};

struct alignas(2 * cache_line) thread_notes {
  last_find found;
  last_inserts inserts;
};

TREFOIL_API extern thread_notes* const notes_of_threads;

inline thread_notes& notes_of(const thread_record& thread) noexcept {
  return notes_of_threads[thread.id];
}

}  // namespace trefoil::detail::containers
