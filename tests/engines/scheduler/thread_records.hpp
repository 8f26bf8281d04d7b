// Puts the library's per-thread state, which outlives an execution, where each one starts from.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>

#include <memory>
#include <utility>
#include <vector>

namespace trefoil::scheduler {

inline void* exchange_record(void* next) {
  return std::exchange(detail::this_thread, static_cast<detail::thread_record*>(next));
}

// The count of failed advances decides when a thread yields.
inline void reset_thread_records(std::size_t count) {
  std::vector<detail::thread_record*> records;
  while (records.size() < count) records.push_back(&detail::attach_thread());
  for (detail::thread_record* record : records) {
    record->debra_pace = record->debra_plus_pace = {};
    exchange_record(record);
    detail::detach_thread();
  }
}

inline constexpr detail::word sequence_numbers = detail::word{1} << detail::tuning::sequence_bits;
inline constexpr detail::word wraps_at_second_use = sequence_numbers - 2;

// No thread may be in an SCX.
inline void set_sequence_numbers(std::size_t threads, detail::word sequence) {
  for (std::size_t id = 0; id < threads; ++id) {
    std::construct_at(&detail::scx_descriptors[id])
        ->change_state(0, 0, detail::tag_format::make(0, sequence));
  }
}

}  // namespace trefoil::scheduler
