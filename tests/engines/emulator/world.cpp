#include "world.hpp"

#include <dlfcn.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <climits>
#include <cstddef>
#include <new>
#include <system_error>

namespace trefoil::emulator::world {
namespace {

using futex = std::atomic<unsigned>;

void wait_for(futex& word, unsigned wanted) noexcept {
  for (unsigned seen = word; seen != wanted; seen = word) {
    syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, seen, nullptr);
  }
}

void wake_all(futex& word) noexcept { syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, INT_MAX); }

// A thread keeps its record until the kernel has forgotten it, so the destructors of its
// thread-local objects are parked like any other code.
struct thread_record {
  std::atomic<pid_t> id = 0;
  std::atomic<bool> running = false;
  std::byte* signal_stack = nullptr;  // keeps signal frames out of memory that an abort restores
  thread_record* next = nullptr;
};

constexpr std::size_t signal_stack_bytes = std::size_t{128} * 1024;

// `rejoin` writes `running` and reads `stopped`; `stop` does the reverse. All accesses are
// sequentially consistent, so one of the two sees the other.
std::atomic<thread_record*> records = nullptr;
futex stopped = 0;
futex parked = 0;
futex next_ticket = 0;
futex now_serving = 0;
thread_local thread_record* self = nullptr;

bool signal_thread(pid_t id, int signal) noexcept { return tgkill(getpid(), id, signal) == 0; }

thread_record* claim_record() {
  for (thread_record* record = records; record != nullptr; record = record->next) {
    pid_t id = record->id;
    const bool vacant = id == 0 || !signal_thread(id, 0);
    if (vacant && record->id.compare_exchange_strong(id, gettid())) return record;
  }
  auto* record = new thread_record{
      .id = gettid(), .signal_stack = new std::byte[signal_stack_bytes], .next = records};
  while (!records.compare_exchange_weak(record->next, record)) {
  }
  return record;
}

void enroll() {
  self = claim_record();
  const stack_t stack{.ss_sp = self->signal_stack, .ss_flags = 0, .ss_size = signal_stack_bytes};
  sigaltstack(&stack, nullptr);
  // As in a handler, the signal must not arrive while this thread counts as parked.
  sigset_t park;
  sigemptyset(&park);
  sigaddset(&park, park_signal);
  pthread_sigmask(SIG_BLOCK, &park, nullptr);
  rejoin();
  pthread_sigmask(SIG_UNBLOCK, &park, nullptr);
}

[[gnu::constructor]] void enroll_main_thread() { enroll(); }

struct thread_start {
  void* (*routine)(void*);
  void* argument;
};

void* run_enrolled(void* boxed) {
  enroll();
  const thread_start start = *static_cast<thread_start*>(boxed);
  delete static_cast<thread_start*>(boxed);
  return start.routine(start.argument);
}

}  // namespace

void prepare() {
  if (syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) != 0) {
    throw std::system_error(errno, std::generic_category(), "RTM emulator: membarrier");
  }
}

void take_turn() noexcept { wait_for(now_serving, next_ticket++); }

void end_turn() noexcept {
  if (++now_serving != next_ticket) wake_all(now_serving);
}

void stop() noexcept {
  wait_for(parked, 0);  // or back-to-back transactions would starve the other threads
  stopped = 1;
  bool signalled = false;
  for (thread_record* record = records; record != nullptr; record = record->next) {
    pid_t id = record->id;
    if (id == 0 || !record->running) continue;
    if (signal_thread(id, park_signal)) {
      signalled = true;
    } else {
      record->id.compare_exchange_strong(id, 0);
    }
  }
  // This interrupts every thread that is on a processor. None leaves the kernel except into the
  // handler, so there is no need to wait until each has been scheduled and has answered.
  while (signalled && syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0) != 0) {
  }
}

void resume() noexcept {
  stopped = 0;
  if (parked != 0) wake_all(stopped);
}

void withdraw() noexcept { self->running = false; }

void rejoin() noexcept {
  self->running = true;
  while (stopped != 0) {
    self->running = false;
    ++parked;
    wait_for(stopped, 0);
    self->running = true;
    if (--parked == 0) wake_all(parked);
  }
}

}  // namespace trefoil::emulator::world

extern "C" int pthread_create(pthread_t* thread, const pthread_attr_t* attributes,
                              void* (*routine)(void*), void* argument) noexcept {
  using namespace trefoil::emulator::world;
  static const auto create =
      reinterpret_cast<decltype(&pthread_create)>(dlsym(RTLD_NEXT, "pthread_create"));
  auto* start = new (std::nothrow) thread_start{routine, argument};
  if (start == nullptr) return EAGAIN;
  const int error = create(thread, attributes, run_enrolled, start);
  if (error != 0) delete start;
  return error;
}
