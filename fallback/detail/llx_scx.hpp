// LLX, SCX and VLX, after "Pragmatic Primitives for Non-blocking Data Structures".
//
// An SCX depends on a sequence of records, V. It freezes each by swapping its tag into `info`,
// expecting the value that an LLX saw. If all are frozen, it marks the records it removes, changes
// one field and commits; if not, it aborts. Either ends the freeze. Whoever meets a frozen record
// runs the same steps for the owner.
//
// Callers order V consistently, and never store a value in a field that held it before. For more
// records or fields, see wide_request.hpp.
#pragma once

#include <trefoil/fallback/detail/descriptor.hpp>
#include <trefoil/fallback/detail/wide_request.hpp>
#include <trefoil/reclaim/detail/epochs/reclaimer.hpp>

#include <algorithm>

namespace trefoil::detail {

struct scx_request {
  static constexpr unsigned most_records = 36;

  struct link {
    record* target;
    word info;  // as its LLX saw it
  };

  unsigned count = 0;
  word removed = 0;               // a bit for each link
  atomic<word>* field = nullptr;  // null to finalize records and change nothing
  word old_value = 0;
  word new_value = 0;
  link links[most_records];

  // One with no links stands for a wide one.
  wide_request* wide() const noexcept {
    return count == 0 ? to_pointer<wide_request>(new_value) : nullptr;
  }

  void add(record& target, word info, bool removes) noexcept {
    removed |= word{removes} << count;
    links[count++] = {&target, info};
  }

  template <class F>
  void for_each_removed(F f) const {
    for (unsigned i = 0; i < count; ++i) {
      if ((removed >> i & 1) != 0) f(*links[i].target);
    }
  }

  // Names, to a shielded section, all that the SCX touches or compares with.
  template <class Protect>
  void list_objects(Protect protect) const {
    for (unsigned i = 0; i < count; ++i) protect(to_word(links[i].target));
    protect(old_value);
    protect(new_value);
  }
};

using scx_descriptor = weak_descriptor<5 + 2 * scx_request::most_records>;

// One for each thread record.
TREFOIL_API extern scx_descriptor* const scx_descriptors;

namespace scx_protocol {

enum state : word { freezing, all_frozen, committed, aborted };

// Flags of an info word. Without `live` it freezes nothing, so LLX need not read a descriptor.
inline constexpr word live = 1;
inline constexpr word spent = 2;

inline scx_descriptor& descriptor_of(word tag) noexcept {
  return scx_descriptors[tag_format::thread(tag)];
}

inline bool in_progress(word info) noexcept {
  return (info & live) != 0 && descriptor_of(info).state(info).value_or(committed) < committed;
}

inline void publish(scx_descriptor& descriptor, const scx_request& request) noexcept {
  unsigned next = 0;
  for (const word value : {word{request.count}, request.removed, to_word(request.field),
                           request.old_value, request.new_value}) {
    descriptor.write(next++, value);
  }
  for (unsigned i = 0; i < request.count; ++i) {
    descriptor.write(next++, to_word(request.links[i].target));
    descriptor.write(next++, request.links[i].info);
  }
}

// The copy is whole only if the SCX is still `in_progress` afterwards. Until then any field may
// hold any word, even the count: the descriptor may have been lent (descriptor_loan.hpp).
inline void copy_request(const scx_descriptor& descriptor, scx_request& request) noexcept {
  unsigned next = 0;
  request.count =
      static_cast<unsigned>(std::min<word>(descriptor.read(next++), scx_request::most_records));
  request.removed = descriptor.read(next++);
  request.field = to_pointer<atomic<word>>(descriptor.read(next++));
  request.old_value = descriptor.read(next++);
  request.new_value = descriptor.read(next++);
  for (unsigned i = 0; i < request.count; ++i) {
    request.links[i].target = to_pointer<record>(descriptor.read(next++));
    request.links[i].info = descriptor.read(next++);
  }
}

// Returns whether all are frozen, or have been.
template <class Link>
bool freeze(word tag, std::span<const Link> links) noexcept {
  for (const Link& each : links) {
    word found = each.info;
    if (!each.target->info.compare_exchange_strong(found, tag) && found != tag) {
      // The record changed since its LLX, or else this SCX has already committed.
      descriptor_of(tag).change_state(tag, freezing, aborted);
      return false;
    }
  }
  descriptor_of(tag).change_state(tag, freezing, all_frozen);
  return true;
}

TREFOIL_API void run_wide(word tag, wide_request& request) noexcept;

// The steps that the owner and its helpers share. Each is harmless when repeated or late. The
// first `frozen` records are known to have been frozen.
inline void run(word tag, const scx_request& request, unsigned frozen = 0) noexcept {
  scx_descriptor& descriptor = descriptor_of(tag);
  if (!freeze(tag, std::span(request.links + frozen, request.links + request.count))) return;
  // Partner: the load in `llx`, by way of the state or the info word that ends the freeze.
  request.for_each_removed([](record& target) { target.marked.store(true, release); });
  if (request.field != nullptr) {
    compare_and_set(*request.field, request.old_value, request.new_value);  // linearization point
  }
  descriptor.change_state(tag, all_frozen, committed);
}

template <reclaimer Reclaimer>
[[gnu::noinline]] void help(thread_record& thread, word tag) {
  scx_request request;
  copy_request(descriptor_of(tag), request);
  if (request.count == 0) {  // it has too many objects for a shield, and needs none
    if (in_progress(tag)) run_wide(tag, *request.wide());
    return;
  }
  Reclaimer::shielded(
      thread, [&](auto protect) { request.list_objects(protect); },
      [&] {
        if (in_progress(tag)) run(tag, request);
      });
}

}  // namespace scx_protocol

// Returns the info word to pass to SCX or VLX; the caller then reads the fields it needs. Returns
// nothing if the record is finalized, or was frozen; then the SCX that froze it is now over.
template <reclaimer Reclaimer>
std::optional<word> llx(thread_record& thread, const record& target) {
  const word info = target.info.load();
  if (scx_protocol::in_progress(info)) {
    scx_protocol::help<Reclaimer>(thread, info);
    return std::nullopt;
  }
  if (target.marked.load()) return std::nullopt;
  return info;
}

// Whether no SCX has changed the records since their LLXs.
inline bool vlx(const scx_request& request) noexcept {
  for (unsigned i = 0; i < request.count; ++i) {
    if (request.links[i].target->info.load() != request.links[i].info) return false;
  }
  return true;
}

inline bool scx(thread_record& thread, const scx_request& request) noexcept {
  using namespace scx_protocol;
  scx_descriptor& descriptor = scx_descriptors[thread.id];
  const word tag = descriptor.renew(thread);
  publish(descriptor, request);
  run(tag | live, request);
  if (descriptor.state(tag) != committed) return false;
  compare_and_set(request.links[0].target->info, tag | live, tag | spent);
  return true;
}

TREFOIL_API bool scx(thread_record& thread, wide_request& request) noexcept;

// An info word that no record has held, and that freezes nothing.
inline word fresh_info(thread_record& thread) noexcept {
  return scx_descriptors[thread.id].renew(thread) | scx_protocol::spent;
}

}  // namespace trefoil::detail
