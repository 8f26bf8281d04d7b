// Runs a program's RTM instructions on any x86-64 Linux machine, with or without RTM.
//
//   emulator::processor cpu({.seed = 7, .abort_rate = 0.3});
//   run_threads_that_use_xbegin();
//   EXPECT_TRUE(cpu.counters().refused.empty());
//
// At `xbegin` the emulator parks every other thread and follows the transaction one instruction at
// a time, logging the memory it touches. An abort restores that memory and all registers. A signal
// that is pending by then aborts the transaction, and one that comes later waits for its end.
//
// It shows that code is correct under RTM's rules, and what a transaction executes and touches. It
// says nothing of speed. Transactions never overlap, so every conflict is an injected one; reads
// never leave a cache; and a write to a shared mapping always counts as a page fault.
//
// Linking it replaces pthread_create, to learn of every thread. A running emulator owns SIGTRAP
// and SIGURG, so it does not mix with a debugger or a sanitizer.
#pragma once

#include <chrono>
#include <cstdint>
#include <iosfwd>
#include <string_view>
#include <vector>

namespace trefoil::emulator {

// The statuses that an injected abort may return.
struct abort_kinds {
  bool conflict = true;  // with the retry bit
  bool capacity = true;
  bool spurious = true;  // status 0, as after an interrupt
};

// A transaction that exceeds one of these aborts. A line has 64 bytes.
struct capacity_limits {
  unsigned lines_read = 4096;
  unsigned lines_written = 352;
  unsigned ways = 8;              // written lines in any one of 64 cache sets
  unsigned instructions = 20000;  // stands for the timer interrupt: status 0
};

// After an abort, the thread may run a random number of instructions further and sleep there while
// the others go on. That catches a fallback path half done, which parking alone seldom does.
struct stall_settings {
  double rate = 0;              // the share of aborts; reaching an `xbegin` calls the stall off
  unsigned instructions = 500;  // at most
  std::chrono::microseconds sleep{2000};
};

// What `cpuid` says of RTM.
enum class cpuid_answer { native, no_rtm, rtm, rtm_always_aborts };

struct settings {
  std::uint64_t seed = 1;
  double abort_rate = 0;  // the share of transactions aborted at a random instruction
  abort_kinds injected{};
  capacity_limits capacity{};
  stall_settings stall{};
  cpuid_answer cpuid = cpuid_answer::native;
  bool shortcuts = true;  // false steps every instruction with the trap flag, far more slowly
};

// One committed transaction, between its outermost `xbegin` and `xend`. Stack lines count.
struct footprint {
  unsigned instructions = 0;
  unsigned lines_read = 0;
  unsigned lines_written = 0;
};

// An instruction, met in a transaction, on which hardware may abort every time.
struct refusal {
  std::uintptr_t address = 0;
  std::string_view mnemonic;
  std::uint64_t count = 0;
};

// Prints the mnemonic with a file and an offset, for addr2line.
std::ostream& operator<<(std::ostream&, const refusal&);

struct abort_counts {
  std::uint64_t requested = 0;  // by `xabort`
  std::uint64_t refused = 0;
  std::uint64_t fault = 0;  // a page that is not resident, or any other exception
  std::uint64_t capacity = 0;
  std::uint64_t too_long = 0;
  std::uint64_t signal = 0;  // sent to the thread by another
  std::uint64_t injected = 0;

  std::uint64_t total() const {
    return requested + refused + fault + capacity + too_long + signal + injected;
  }
};

struct counters {
  std::uint64_t commits = 0;
  abort_counts aborts;
  std::uint64_t stalls = 0;
  std::vector<footprint> committed;  // in order; the first 65,536
  std::vector<refusal> refused;      // the first 64 addresses
};

// How an `xbegin` reaches the emulator.
enum class entry {
  planted_traps,        // a breakpoint on each `xbegin` and `cpuid` now loaded; also SIGILL
  illegal_instruction,  // SIGILL alone, which Intel processors may never raise
};

// Emulates RTM for all threads while it lives. No thread may be using RTM when it is constructed
// or destroyed. Its members are for any thread, outside a transaction.
class processor {
 public:
  // Throws std::logic_error if another is alive, std::invalid_argument for bad settings, and
  // std::system_error if the kernel lacks something.
  explicit processor(const settings& = {}, entry = entry::planted_traps);
  ~processor();
  processor(const processor&) = delete;
  processor& operator=(const processor&) = delete;

  // Applies from the next transaction on, and restarts the random sequence.
  void configure(const settings&);

  emulator::counters counters() const;
  void reset_counters();
};

}  // namespace trefoil::emulator
