// Weak descriptors, after "Reuse, Don't Recycle: Transforming Lock-Free Algorithms That Throw Away
// Descriptors".
//
// A thread has one descriptor and reuses it for every operation. A tag names one use: the thread
// and a sequence number. A helper copies the fields and then checks that the sequence number still
// matches; if not, the operation is over. The number belongs to the thread record, not the thread,
// so tags do not repeat when a record is reused.
#pragma once

#include <trefoil/reclaim/detail/threads/thread_record.hpp>

#include <optional>

namespace trefoil::detail {

// From the top: 48 bits of sequence number, 14 of thread, and two flags for the user of the tag.
struct tag_format {
  static_assert(tuning::thread_limit <= 1U << 14 && tuning::sequence_bits <= 48);

  static word make(unsigned thread, word sequence) noexcept {
    return sequence << 16 | word{thread} << 2;
  }
  static unsigned thread(word tag) noexcept { return tag >> 2 & ((1U << 14) - 1); }
  static word sequence(word tag) noexcept { return tag >> 16; }
};

template <unsigned Fields>
class alignas(cache_line) weak_descriptor {
 public:
  // Owner: ends the last use and starts another, in state 0. Returns its tag.
  word renew(const thread_record& owner) noexcept {
    const word sequence =
        (tag_format::sequence(status_.load(relaxed)) + 1) % (word{1} << tuning::sequence_bits);
    status_.store(tag_format::make(0, sequence), release);  // partner: `state`
    return tag_format::make(owner.id, sequence);
  }

  // Release and acquire are partners here: who reads a newer field then reads the newer number.
  void write(unsigned field, word value) noexcept { fields_[field].store(value, release); }
  word read(unsigned field) const noexcept { return fields_[field].load(acquire); }

  // The state, below 2^16, or nothing if the use that `tag` names is over.
  std::optional<word> state(word tag) const noexcept {
    const word status = status_.load();
    if (tag_format::sequence(status) != tag_format::sequence(tag)) return std::nullopt;
    return status & state_mask;
  }

  // Owner: for a state that no helper can be changing.
  void set_state(word tag, word to) noexcept {
    status_.store(tag_format::make(0, tag_format::sequence(tag)) | to, release);  // as in `renew`
  }

  // Does nothing if the state is not `from`, or the use is over.
  void change_state(word tag, word from, word to) noexcept {
    compare_and_set(status_, status_in(tag, from), status_in(tag, to));
  }

  // The word that holds the state, and what it holds while the use `tag` is in `state`.
  const atomic<word>& status() const noexcept { return status_; }
  static word status_in(word tag, word state) noexcept { return (tag & ~state_mask) | state; }

  word current_tag(unsigned thread) const noexcept {
    return tag_format::make(thread, tag_format::sequence(status_.load()));
  }

 private:
  static constexpr word state_mask = 0xffff;

  atomic<word> status_{0};
  atomic<word> fields_[Fields]{};
};

}  // namespace trefoil::detail
