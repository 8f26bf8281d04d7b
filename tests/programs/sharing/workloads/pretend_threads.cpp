#include "tests/programs/sharing/workloads/pretend_threads.hpp"

#include <cstdlib>

#include "tests/engines/scheduler/thread_records.hpp"
#include "tests/primitives/numa/machines.hpp"
#include "tests/programs/sharing/counter/lines.hpp"

namespace trefoil::sharing {
namespace {

// These are written only while nobody runs, so they add no takes.
void* pretend_records[thread_count];
std::uint64_t turn_count = 0;
unsigned pretend_sockets = 1;

// The compiler instruments a write before it makes it, which would count the one that ends a turn.
__attribute__((noinline, no_sanitize("thread"))) void hand_turn_to(unsigned thread) noexcept {
  running_thread = thread;
}

}  // namespace

void start_pretend_threads(int sockets) {
  setenv("TREFOIL_HTM", "off", 1);
  unsetenv("TREFOIL_POLICY");
  pretend_sockets = sockets;
  detail::assume_topology(test::machine_with_sockets(sockets),
                          [] { return static_cast<int>(running_thread % pretend_sockets); });
  for (unsigned thread = 0; thread < thread_count; ++thread) {
    const turn attaching;
    detail::attach_thread();
  }
}

turn::turn() noexcept {
  const unsigned next = turn_count++ % thread_count;
  scheduler::exchange_record(pretend_records[next]);
  hand_turn_to(next);
}

turn::~turn() {
  const unsigned last = running_thread;
  hand_turn_to(nobody);
  pretend_records[last] = scheduler::exchange_record(nullptr);
}

std::uint64_t turns_taken() noexcept { return turn_count; }

}  // namespace trefoil::sharing
