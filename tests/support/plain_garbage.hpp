// Garbage that is only memory belongs to no map, so a check for leaks frees it first.
#pragma once

#include <trefoil/reclaim/detail/epochs/collector.hpp>

namespace trefoil::test {

// Frees that of this thread and of those that have ended, and this thread's spares.
inline void free_plain_garbage() {
  const detail::current_thread thread;
  detail::collector<debra>(*thread).free_all_plain();
  detail::collector<debra_plus>(*thread).free_all_plain();
  detail::leave_garbage_to_others(*thread);
}

}  // namespace trefoil::test
