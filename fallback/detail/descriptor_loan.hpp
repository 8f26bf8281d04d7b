// Lends a thread's SCX descriptor to an update that follows another protocol. A thread makes one
// update at a time, so one descriptor and one sequence of tags serve them all.
#pragma once

#include <trefoil/fallback/detail/llx_scx.hpp>

namespace trefoil::detail::descriptor_loan {

// A state that SCX does not use, and takes for finished.
inline constexpr word lent = scx_protocol::aborted + 1;

// The borrower may use the fields below this one.
inline constexpr unsigned finisher_field = 2 * scx_request::most_records;

// Ends an update whose owner did not survive a fork.
using finisher = void (*)(word tag) noexcept;

// The owner calls this after it has written its fields, and before it shows the tag to others.
inline void begin(word tag, finisher finish) noexcept {
  scx_descriptor& descriptor = scx_protocol::descriptor_of(tag);
  descriptor.write(finisher_field, reinterpret_cast<word>(finish));
  descriptor.set_state(tag, lent);
}

inline void end(word tag) noexcept {
  scx_protocol::descriptor_of(tag).set_state(tag, scx_protocol::aborted);
}

inline bool lasts(word tag) noexcept { return scx_protocol::descriptor_of(tag).state(tag) == lent; }

// In the child of a fork, for the last tag of a forgotten thread.
inline void recall(word tag) noexcept {
  if (!lasts(tag)) return;
  reinterpret_cast<finisher>(scx_protocol::descriptor_of(tag).read(finisher_field))(tag);
  end(tag);
}

}  // namespace trefoil::detail::descriptor_loan
