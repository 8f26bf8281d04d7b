// One execution: threads that take turns on one real thread, a tick at a time, as a strategy says.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <source_location>
#include <string>
#include <vector>

namespace trefoil::scheduler {

using task = std::function<void()>;

// For scenarios.

struct hooks {
  // Called if a thread was halted, once all others are done. Then that thread goes on, as the
  // latest of late threads.
  task while_halted = {};
  // Installs a value of the program's thread-local pointer, and returns the one it replaces.
  void* (*exchange_thread_local)(void*) = nullptr;
};

// Runs each task as a thread, to its end. Code outside `run` is never preempted.
void run(const std::vector<task>& threads, const hooks& with = {});

// Outside the threads: runs `body` in a forked copy of the process, and waits for it.
void in_forked_child(const task& body);

// Ends the execution, and the exploration, as a failure. So does an exception or a crash.
[[noreturn]] void fail(const std::string& reason);

// For the seam.

enum class action { read, write, wait, transaction };

// Comes before each access to shared memory. Other threads may run meanwhile.
void tick(action what, const void* address, std::size_t size,
          std::source_location where = std::source_location::current());

// The status words of RTM.
inline constexpr unsigned committed = ~0U;
inline constexpr unsigned conflict_abort = 0b110;
inline constexpr unsigned capacity_abort = 0b1000;
inline constexpr unsigned other_abort = 0;
constexpr unsigned explicit_abort(unsigned code) { return code << 24 | 1; }

unsigned begin_transaction(std::source_location where);  // `committed` if the body is to run
unsigned end_transaction(unsigned abort_code);

// A signal: the thread with this thread-local pointer calls `handler` before its next tick. The
// handler may jump. Returns false if no other thread has the pointer.
bool interrupt(const void* local, void (*handler)());

// For explorations.

inline constexpr unsigned max_threads = 8;
inline constexpr unsigned no_thread = max_threads;

using thread_set = unsigned;  // bit i stands for thread i

struct turn {
  thread_set ready;     // never empty
  unsigned current;     // not in `ready` if it has ended, is halted, or has waited too long
  action next;          // what `current` is about to do
  unsigned site;        // a hash of where in the source
  std::uint64_t trail;  // a hash of the ticks since `run` began
};

class strategy {
 public:
  virtual ~strategy() = default;
  virtual unsigned pick_thread(const turn& now) = 0;
  virtual unsigned pick_status(unsigned thread) = 0;         // of a transaction
  virtual bool halts(unsigned /*thread*/) { return false; }  // asked before each tick
};

struct execution_settings {
  strategy* chooser;
  std::uint64_t tick_budget;
  bool traced;                         // print each tick
  void (*report)(const std::string&);  // told of a failure, before the process exits
};

// Runs a scenario, and returns the number of ticks that its threads took.
std::uint64_t execute(const task& scenario, const execution_settings& settings);

}  // namespace trefoil::scheduler
