// An SCX on any number of records, which changes any number of fields.
//
// It freezes as any SCX does, but is too large for a descriptor. So it is allocated, the descriptor
// names it, and its owner retires it afterwards.
//
// Its stores do not happen at once, so they count from a common stamp. Each new value leads to a
// `stamped` object whose stamp at first names this request. Whoever meets such an object must
// `publish` before going on: make every store, fix the common stamp, and copy it to each object.
// Fixing it is the linearization point. So nobody sees one new value and then an old one. The
// freeze ends only after that.
#pragma once

#include <trefoil/fallback/detail/record.hpp>
#include <trefoil/reclaim/detail/epochs/timeline.hpp>

#include <span>

namespace trefoil::detail {

class wide_request {
 public:
  struct link {
    record* target;
    word info;  // as its LLX saw it
    bool removes;
  };

  struct store {
    atomic<word>* field;
    word old_value;
    word new_value;

    atomic<word>& stamp() const noexcept { return to_pointer<stamped>(new_value)->stamp; }
  };

  // Also makes the new objects' stamps name it. Throws std::bad_alloc.
  TREFOIL_API static wide_request* make(thread_record& thread, heap_id heap, const timeline& time,
                                        std::span<const link> links, std::span<const store> stores);

  // Null unless `stamp` names one.
  static wide_request* named_by(word stamp) noexcept {
    return stamp != unstamped && stamp >= names_request
               ? to_pointer<wide_request>(stamp - names_request)
               : nullptr;
  }

  // For `free_bytes`.
  std::size_t bytes() const noexcept {
    return sizeof(wide_request) + links_.size_bytes() + stores_.size_bytes();
  }

  std::span<const link> links() const noexcept { return links_; }
  std::span<const store> stores() const noexcept { return stores_; }
  const timeline& time() const noexcept { return time_; }

  // All its records are frozen, or have been. Called in an epoch that began before it was over.
  // Each step is harmless when repeated or late.
  // It is inline, since a call would make every search save registers.
  void publish() noexcept {
    if (stamp_.load() == unstamped) {
      for (const store& each : stores_)
        compare_and_set(*each.field, each.old_value, each.new_value);
    }
    const word time = time_.fix(stamp_);
    for (const store& each : stores_) each.stamp().store(time, release);  // partner: `stamp_of`
  }

 private:
  static constexpr word names_request = word{1} << 63;

  explicit wide_request(const timeline& time) noexcept : time_(time) {}

  atomic<word> stamp_{unstamped};
  const timeline& time_;
  std::span<link> links_;  // these lie after the object
  std::span<store> stores_;
};

}  // namespace trefoil::detail
