// The baseline for weak descriptors: the same k-CAS with a new descriptor for each k-CAS and each
// DCSS, reclaimed by DEBRA. It checks no argument and keeps no statistics.
#pragma once

#include <trefoil/reclaim/debra.hpp>

#include <algorithm>
#include <array>
#include <deque>
#include <utility>
#include <vector>

namespace trefoil::bench::allocating {

using trefoil::detail::compare_and_set;
using trefoil::detail::to_pointer;
using trefoil::detail::to_word;
using trefoil::detail::word;

// Holds four times its value, or the address of a descriptor with one of these flags.
using cell = std::atomic<word>;
inline constexpr word dcss_flag = 1;
inline constexpr word kcas_flag = 2;

enum status : word { undecided, succeeded, failed };

struct change {
  cell* target;
  word expected;
  word desired;
};

// One thread's descriptors, from their allocation until their grace period is over.
class descriptor_heap {
 public:
  descriptor_heap() = default;
  descriptor_heap(const descriptor_heap&) = delete;
  descriptor_heap& operator=(const descriptor_heap&) = delete;
  ~descriptor_heap() {
    for (bag& each : sealed_) empty(each);
    empty(open_);
  }

  std::size_t peak_bytes() const { return std::max(peak_bytes_, bytes_); }

  // The descriptor counts as retired when the caller's operation ends.
  template <class Descriptor, class... Fields>
  Descriptor& make(const Fields&... fields) {
    auto* fresh = ::new (::operator new(sizeof(Descriptor))) Descriptor{fields...};
    open_.blocks.push_back({fresh, sizeof(Descriptor)});
    bytes_ += sizeof(Descriptor);
    return *fresh;
  }

  // Called outside the epoch.
  void end_operation(trefoil::detail::thread_record& thread) {
    if (++operations_ % operations_per_bag != 0) return;
    peak_bytes_ = std::max(peak_bytes_, bytes_);
    open_.epoch = debra::epoch();
    sealed_.push_back(std::exchange(open_, {}));
    debra::try_advance(thread);
    while (!sealed_.empty() &&
           sealed_.front().epoch + trefoil::detail::grace_period <= debra::epoch()) {
      empty(sealed_.front());
      open_ = std::move(sealed_.front());
      sealed_.pop_front();
    }
  }

 private:
  static constexpr unsigned operations_per_bag = 32;

  struct bag {
    word epoch = 0;
    std::vector<std::pair<void*, std::size_t>> blocks;
  };

  void empty(bag& ripe) {
    for (const auto& [block, bytes] : ripe.blocks) {
      ::operator delete(block);
      bytes_ -= bytes;
    }
    ripe.blocks.clear();
  }

  bag open_;
  std::deque<bag> sealed_;
  unsigned operations_ = 0;
  std::size_t bytes_ = 0;
  std::size_t peak_bytes_ = 0;
};

// One thread's k-CAS. Its members are called in an epoch.
template <std::size_t K>
class agent {
 public:
  descriptor_heap heap;

  word load(cell& source) {
    for (;;) {
      const word found = source.load();
      if ((found & (dcss_flag | kcas_flag)) == 0) return found;
      (found & dcss_flag) != 0 ? finish_dcss(found) : void(finish_kcas(found));
    }
  }

  // `changes` are in the order of their addresses.
  bool kcas(const std::array<change, K>& changes) {
    for (const change& each : changes) trefoil::detail::prefetch_to_write(each.target);
    return finish_kcas(to_word(&heap.make<kcas_descriptor>(changes, undecided)) | kcas_flag);
  }

 private:
  struct kcas_descriptor {
    std::array<change, K> changes;
    std::atomic<status> state;
  };

  struct dcss_descriptor {
    const change* step;
    word owner;
  };

  static void finish_dcss(word flagged) {
    const auto [step, owner] = *to_pointer<dcss_descriptor>(flagged);
    const bool locks = to_pointer<kcas_descriptor>(owner)->state.load() == undecided;
    compare_and_set(*step->target, flagged, locks ? owner : step->expected);
  }

  // Returns what the target held.
  word lock(const change& step, word owner) {
    const word own = to_word(&heap.make<dcss_descriptor>(&step, owner)) | dcss_flag;
    for (;;) {
      word found = step.expected;
      if (step.target->compare_exchange_strong(found, own)) finish_dcss(own);
      if ((found & dcss_flag) == 0) return found;
      finish_dcss(found);
    }
  }

  bool finish_kcas(word flagged) {
    kcas_descriptor& operation = *to_pointer<kcas_descriptor>(flagged);
    status outcome = succeeded;
    for (std::size_t i = 0; i < K && outcome == succeeded && operation.state.load() == undecided;) {
      const word found = lock(operation.changes[i], flagged);
      if (found == operation.changes[i].expected || found == flagged) {
        ++i;
      } else if ((found & kcas_flag) != 0) {
        finish_kcas(found);
      } else {
        outcome = failed;
      }
    }
    compare_and_set(operation.state, undecided, outcome);
    const bool swaps = operation.state.load() == succeeded;
    for (const change& each : operation.changes) {
      compare_and_set(*each.target, flagged, swaps ? each.desired : each.expected);
    }
    return swaps;
  }
};

}  // namespace trefoil::bench::allocating
