// An SCX as a step for `paths`, after "A Template for Implementing Fast Lock-free Trees Using HTM".
//
// The fast path leaves the info words alone. So the step remembers the fields that it read, and
// every path that can follow a fast transaction compares them.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>
#include <trefoil/htm/detail/paths/route.hpp>
#include <trefoil/htm/detail/rtm/rtm.hpp>

#include <span>

namespace trefoil::detail {

class scx_step {
 public:
  // `room` has a word for each field that the step will read, over all its records.
  explicit scx_step(word* room) noexcept : values_(room) {}
  scx_step(const scx_step&) = delete;
  scx_step& operator=(const scx_step&) = delete;

  // An LLX of `target` that reads `fields`. Returns their values, or null if the LLX failed.
  template <reclaimer Reclaimer>
  const word* read(thread_record& thread, record& target, std::span<atomic<word>> fields,
                   bool removes) {
    const std::optional<word> info = llx<Reclaimer>(thread, target);
    if (!info) return nullptr;
    word* values = values_ + value_count_;
    for (std::size_t i = 0; i < fields.size(); ++i) values[i] = fields[i].load();
    value_count_ += fields.size();
    fields_[request_.count] = {fields.data(), fields.size()};
    request_.add(target, *info, removes);
    return values;
  }

  // `field` is one of those read from the first record, and `old_value` is what it held.
  void write(atomic<word>& field, word old_value, word new_value) noexcept {
    request_.field = &field;
    request_.old_value = old_value;
    request_.new_value = new_value;
  }

  const scx_request& request() const noexcept { return request_; }

  void list_objects(auto protect) const { request_.list_objects(protect); }

  step_kind kind() const noexcept { return kind_by_size(request_.count); }

  void touch() const noexcept {
    for (unsigned i = 0; i < request_.count; ++i) touch_page(request_.links[i].target);
    if (request_.field != nullptr) touch_page(request_.field);
  }

  verdict fast() const noexcept {
    if (!unchanged()) return stale;
    apply();
    return proceed;
  }

  verdict middle(word info) const noexcept {
    if (!vlx(request_) || !unchanged()) return stale;
    for (unsigned i = 0; i < request_.count; ++i) {
      request_.links[i].target->info.store(info, relaxed);  // fails every SCX linked before
    }
    apply();
    return proceed;
  }

  bool fallback(thread_record& thread, bool after_fast_path) const noexcept {
    return (!after_fast_path || unchanged()) && scx(thread, request_);
  }

 private:
  struct field_range {
    atomic<word>* first;
    std::size_t count;
  };

  bool unchanged() const noexcept {
    const word* value = values_;
    for (unsigned i = 0; i < request_.count; ++i) {
      if (request_.links[i].target->marked.load()) return false;
      for (const atomic<word>& field : std::span(fields_[i].first, fields_[i].count)) {
        if (field.load() != *value++) return false;
      }
    }
    return true;
  }

  // The commit orders these stores, and is the linearization point.
  void apply() const noexcept {
    request_.for_each_removed([](record& target) { target.marked.store(true, relaxed); });
    if (request_.field != nullptr) request_.field->store(request_.new_value, relaxed);
  }

  scx_request request_;
  field_range fields_[scx_request::most_records];
  std::size_t value_count_ = 0;
  word* values_;
};

}  // namespace trefoil::detail
