// A wide SCX as a step for `paths`. As in scx_step.hpp, it remembers the fields that it read.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>
#include <trefoil/htm/detail/paths/route.hpp>
#include <trefoil/htm/detail/rtm/rtm.hpp>

namespace trefoil::detail {

struct wide_step {
  struct field_read {
    const atomic<word>* field;
    word value;
  };

  wide_request& request;
  std::span<const field_read> reads;  // those that it changes among them

  // It is committed in a hold.
  void list_objects(auto /*protect*/) const {}

  static step_kind kind() noexcept { return step_kind::restructure; }

  void touch() const noexcept {
    for (const wide_request::link& each : request.links()) touch_page(each.target);
    for (const wide_request::store& each : request.stores()) touch_page(each.field);
  }

  // The commit orders the stores, and is the linearization point. So the stamp is read here.
  verdict fast() const noexcept {
    if (!unchanged()) return stale;
    for (const wide_request::link& each : request.links()) {
      if (each.removes) each.target->marked.store(true, relaxed);
    }
    const word now = request.time().now();
    for (const wide_request::store& each : request.stores()) {
      each.stamp().store(now, relaxed);
      each.field->store(each.new_value, relaxed);
    }
    return proceed;
  }

  verdict middle(word info) const noexcept {
    for (const wide_request::link& each : request.links()) {
      if (each.target->info.load() != each.info) return stale;
    }
    if (fast() == stale) return stale;
    for (const wide_request::link& each : request.links()) {
      each.target->info.store(info, relaxed);  // fails every SCX linked before
    }
    return proceed;
  }

  bool fallback(thread_record& thread, bool after_fast_path) const noexcept {
    return (!after_fast_path || unchanged()) && scx(thread, request);
  }

  bool unchanged() const noexcept {
    for (const wide_request::link& each : request.links()) {
      if (each.target->marked.load()) return false;
    }
    for (const field_read& each : reads) {
      if (each.field->load() != each.value) return false;
    }
    return true;
  }
};

}  // namespace trefoil::detail
