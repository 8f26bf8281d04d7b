#include "tests/engines/scheduler/execution.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <utility>

#include "tests/engines/scheduler/fiber.hpp"
#include "tests/engines/scheduler/heap_watch.hpp"

namespace trefoil::scheduler {
namespace {

// A thread that has waited this often since it got the processor must let another run. This is more
// than the library's patience, so that its bounded waits do run out.
constexpr unsigned waits_per_turn = 8;

struct thread_state {
  fiber stack;
  void* local = nullptr;
  void (*handler)() = nullptr;  // of a signal not yet delivered
};

// The last is the scenario's own, outside `run`.
std::array<thread_state, max_threads + 1> threads;

struct execution_state {
  execution_settings settings{};
  const std::vector<task>* tasks = nullptr;
  const hooks* with = nullptr;
  unsigned current = no_thread;
  thread_set ready = 0;
  unsigned halted = no_thread;
  unsigned waits = 0;
  std::uint64_t ticks = 0;
  std::uint64_t thread_ticks = 0;
  unsigned site = 0;
  std::uint64_t trail = 0;
  bool in_transaction = false;
  bool transaction_wrote = false;
} state;

std::string name_of(std::source_location where) {
  const char* slash = std::strrchr(where.file_name(), '/');
  return (slash != nullptr ? slash + 1 : where.file_name()) + (':' + std::to_string(where.line()));
}

void trace(action what, const void* address, std::size_t size, std::source_location where) {
  static constexpr std::array names{"read", "write", "wait", "transaction"};
  std::uint64_t held = 0;
  if (size != 0 && !is_freed(address)) std::memcpy(&held, address, std::min(size, sizeof held));
  std::fprintf(stderr, "%c %s%-11s %-24s %p holds %" PRIx64 "\n",
               state.current == no_thread ? '-' : '0' + state.current,
               state.in_transaction ? "  " : "", names.at(static_cast<std::size_t>(what)),
               name_of(where).c_str(), address, held);
}

void switch_to(unsigned next) {
  if (next == state.current) return;
  thread_state& from = threads[state.current];
  if (const auto exchange = state.with->exchange_thread_local) {
    from.local = exchange(threads[next].local);
  }
  state.current = next;
  state.waits = 0;
  from.stack.switch_to(threads[next].stack);
}

void pass_among(thread_set ready, action next) {
  switch_to(ready == 0 ? no_thread
                       : state.settings.chooser->pick_thread(
                             {ready, state.current, next, state.site, state.trail}));
}

void offer_processor(action next, std::source_location where) {
  ++state.thread_ticks;
  state.site = where.line() * 101 + where.column();
  state.trail = state.trail * 1'000'003 + state.site;
  const thread_set others = state.ready & ~(1U << state.current);
  if (state.halted == no_thread && state.settings.chooser->halts(state.current)) {
    state.halted = state.current;
    state.ready = others;
  }
  const bool must_pass = next == action::wait && ++state.waits >= waits_per_turn && others != 0;
  pass_among(must_pass ? others : state.ready, next);
}

void run_or_fail(const task& body) {
  try {
    body();
  } catch (const std::exception& error) {
    fail(std::string("exception: ") + error.what());
  }
}

void thread_main() {
  run_or_fail((*state.tasks)[state.current]);
  state.ready &= ~(1U << state.current);
  pass_among(state.ready, action::read);
}

}  // namespace

void run(const std::vector<task>& tasks, const hooks& with) {
  if (state.settings.chooser == nullptr || state.tasks != nullptr || tasks.size() > max_threads) {
    fail("run takes up to 8 threads, inside an exploration and outside any other run");
  }
  state.tasks = &tasks;
  state.with = &with;
  state.trail = 0;
  for (std::size_t i = 0; i < tasks.size(); ++i) {
    threads[i].stack.start(thread_main);
    threads[i].local = nullptr;
    threads[i].handler = nullptr;
  }
  state.ready = (1U << tasks.size()) - 1;
  pass_among(state.ready, action::read);
  if (state.halted != no_thread) {
    if (with.while_halted) with.while_halted();
    state.ready = 1U << state.halted;
    switch_to(state.halted);
    state.halted = no_thread;
  }
  state.tasks = nullptr;
}

void in_forked_child(const task& body) {
  const pid_t child = fork();
  if (child == 0) {
    run_or_fail(body);
    std::_Exit(EXIT_SUCCESS);
  }
  int status = 0;
  if (child < 0 || waitpid(child, &status, 0) != child) fail("cannot fork");
  if (status != 0) fail("crash: in a forked child");
}

void fail(const std::string& reason) {
  if (state.settings.report != nullptr) {
    state.settings.report(reason);
  } else {
    std::fprintf(stderr, "%s\n", reason.c_str());
  }
  std::_Exit(EXIT_FAILURE);
}

void tick(action what, const void* address, std::size_t size, std::source_location where) {
  if (state.settings.chooser == nullptr) return;
  if (++state.ticks > state.settings.tick_budget) {
    fail("no progress: out of ticks at " + name_of(where) +
         (state.halted == no_thread ? "" : ", with a thread halted"));
  }
  if (state.in_transaction) {
    if (what == action::write) state.transaction_wrote = true;
    if (what >= action::wait) fail("a transaction waits or nests at " + name_of(where));
  } else if (state.current != no_thread) {
    offer_processor(what, where);
    while (const auto handler = std::exchange(threads[state.current].handler, nullptr)) handler();
  }
  if (state.settings.traced) trace(what, address, size, where);
  if (is_freed(address)) fail("use after free at " + name_of(where));
}

unsigned begin_transaction(std::source_location where) {
  tick(action::transaction, nullptr, 0, where);
  const unsigned status =
      state.current == no_thread ? committed : state.settings.chooser->pick_status(state.current);
  state.in_transaction = status == committed;
  state.transaction_wrote = false;
  return status;
}

unsigned end_transaction(unsigned abort_code) {
  state.in_transaction = false;
  if (abort_code == 0) return committed;
  if (state.transaction_wrote) fail("a transaction wrote and then asked to abort");
  return explicit_abort(abort_code);
}

bool interrupt(const void* local, void (*handler)()) {
  for (unsigned i = 0; state.tasks != nullptr && i < state.tasks->size(); ++i) {
    if (i == state.current || threads[i].local != local) continue;
    threads[i].handler = handler;
    return true;
  }
  return false;
}

std::uint64_t execute(const task& scenario, const execution_settings& settings) {
  state = {.settings = settings};
  forget_freed_blocks();
  run_or_fail(scenario);
  state.settings.chooser = nullptr;
  return state.thread_ticks;
}

}  // namespace trefoil::scheduler
