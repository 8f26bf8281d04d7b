// The emulator against the rules of RTM.
#include "emulator.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <immintrin.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstring>
#include <numeric>
#include <set>
#include <span>
#include <thread>

namespace trefoil::emulator {
namespace {

using namespace std::chrono_literals;
using word = std::uint64_t;

constexpr unsigned committed = _XBEGIN_STARTED;
constexpr std::size_t line = 64;
constexpr std::size_t page = 4096;

constexpr unsigned requested(unsigned code) { return code << 24 | _XABORT_EXPLICIT; }

template <class Body>
[[gnu::noinline]] unsigned attempt(Body body) {
  const unsigned status = _xbegin();
  if (status == committed) {
    body();
    _xend();
  }
  return status;
}

// Fresh private pages, of `file` or else of zeros. None is resident.
class pages {
 public:
  explicit pages(std::size_t count, int file = -1)
      : bytes_(count * page),
        start_(mmap(nullptr, bytes_, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | (file < 0 ? MAP_ANONYMOUS : 0), file, 0)) {}
  ~pages() { munmap(start_, bytes_); }

  volatile char* data() const { return static_cast<char*>(start_); }
  volatile char* resident() const { return static_cast<char*>(std::memset(start_, 0, bytes_)); }
  void protect(int access) const { ASSERT_EQ(mprotect(start_, bytes_, access), 0); }

 private:
  std::size_t bytes_;
  void* start_;
};

volatile word global = 0;
thread_local volatile word per_thread = 0;

TEST(emulator, commits_writes_and_counts_instructions_and_lines) {
  processor cpu;
  alignas(line) std::array<word, 32> data{5};
  asm volatile(
      "xbegin 1f\n"
      "mov (%0), %%rax\n"
      "add %%rax, 64(%0)\n"
      "mov %%rax, 188(%0)\n"  // straddles two lines
      "lea 4096(%0), %%rax\n"
      "prefetcht0 (%%rax)\n"
      "nopl (%%rax)\n"
      "xend\n1:" ::"r"(data.data())
      : "rax", "memory", "cc");
  EXPECT_EQ(data[8], 5U);
  const counters seen = cpu.counters();
  EXPECT_EQ(seen.commits, 1U);
  EXPECT_EQ(seen.aborts.total(), 0U);
  ASSERT_EQ(seen.committed.size(), 1U);
  EXPECT_EQ(seen.committed[0].instructions, 6U);
  EXPECT_EQ(seen.committed[0].lines_read, 2U);
  EXPECT_EQ(seen.committed[0].lines_written, 3U);
  cpu.reset_counters();
  EXPECT_EQ(cpu.counters().commits, 0U);
  EXPECT_TRUE(cpu.counters().committed.empty());
}

TEST(emulator, abort_restores_memory_however_it_was_addressed) {
  const processor cpu;
  alignas(line) std::array<word, 96> data{};
  std::iota(data.begin(), data.end(), 1);
  const auto before = data;
  global = 1;
  per_thread = 1;
  const unsigned status = attempt([&] {
    per_thread = 2;
    global = 2;
    global = 3;
    asm volatile(
        "pcmpeqb %%xmm0, %%xmm0; movups %%xmm0, 56(%0)\n"
        "mov $3, %%ecx; lock xadd %%rcx, 64(%0,%%rcx,8)\n"
        "mov $1087, %%ecx; bts %%rcx, (%0)\n"
        "mov $-1, %%ecx; btc %%ecx, 192(%0)\n"
        "lea 200(%0), %%rdi; mov $100, %%ecx; rep stosb\n"
        "mov %0, %%rsi; lea 320(%0), %%rdi; mov $20, %%ecx; rep movsq\n"
        "lea 700(%0), %%rdi; mov $30, %%ecx; std; rep stosl; cld" ::"r"(data.data())
        : "rcx", "rsi", "rdi", "xmm0", "memory", "cc");
    _xabort(1);
  });
  EXPECT_EQ(status, requested(1));
  EXPECT_EQ(data, before);
  EXPECT_EQ(+global, 1U);
  EXPECT_EQ(+per_thread, 1U);
}

TEST(emulator, abort_restores_the_stack) {
  const processor cpu;
  std::array<word, 4> stack{1, 2, 3, 4};
  unsigned status = 0;
  asm volatile(
      "mov %%rsp, %%rdx; lea 24(%1), %%rsp\n"
      "xbegin 1f; push $9; call 2f\n"
      "2: xabort $1\n"
      "1: pop %%rcx; mov %%rdx, %%rsp; add %%rcx, 24(%1)"
      : "=&a"(status)
      : "r"(stack.data())
      : "rcx", "rdx", "memory", "cc");
  EXPECT_EQ(status, requested(1));
  EXPECT_EQ(stack, (std::array<word, 4>{1, 2, 3, 8}));
}

TEST(emulator, abort_restores_registers_and_flags) {
  const processor cpu;
  word general = 11;
  double vector = 2.5;
  bool carry = false;
  asm volatile("stc; xbegin 1f; xor %0, %0; pxor %1, %1; xabort $0\n1: setc %2"
               : "+r"(general), "+x"(vector), "=r"(carry)::"rax", "cc");
  EXPECT_EQ(cpu.counters().aborts.requested, 1U);
  EXPECT_EQ(general, 11U);
  EXPECT_EQ(vector, 2.5);
  EXPECT_TRUE(carry);
}

TEST(emulator, abort_restores_the_upper_halves_of_vectors) {
  if (!__builtin_cpu_supports("avx")) GTEST_SKIP() << "the processor lacks AVX";
  const processor cpu;
  std::array<word, 4> lanes{1, 2, 3, 4};
  asm volatile(
      "vmovdqu %0, %%ymm3; xbegin 1f; vxorps %%ymm3, %%ymm3, %%ymm3; xabort $0\n"
      "1: vmovdqu %%ymm3, %0; vzeroupper"
      : "+m"(lanes)::"rax", "xmm3");
  EXPECT_EQ(cpu.counters().aborts.requested, 1U);
  EXPECT_EQ(lanes, (std::array<word, 4>{1, 2, 3, 4}));
}

TEST(emulator, xabort_returns_its_code_and_does_nothing_outside) {
  const processor cpu;
  EXPECT_EQ(attempt([] { _xabort(0); }), requested(0));
  EXPECT_EQ(attempt([] { _xabort(0xfe); }), requested(0xfe));
  _xabort(3);
  EXPECT_EQ(cpu.counters().aborts.total(), 2U);
}

TEST(emulator, xtest_tells_inside_from_outside) {
  const processor cpu;
  bool inside = false;
  EXPECT_EQ(attempt([&] { inside = _xtest() != 0; }), committed);
  EXPECT_TRUE(inside);
  EXPECT_EQ(_xtest(), 0);
}

TEST(emulator, nesting_is_flat) {
  const processor cpu;
  global = 0;
  const auto commit_inner_then_abort = [] {
    attempt([] { global = 1; });
    _xabort(4);
  };
  EXPECT_EQ(attempt(commit_inner_then_abort), requested(4));
  EXPECT_EQ(attempt([] { attempt([] { _xabort(5); }); }), requested(5) | _XABORT_NESTED);
  EXPECT_EQ(+global, 0U);
  EXPECT_EQ(attempt([] { attempt([] { global = 2; }); }), committed);
  EXPECT_EQ(+global, 2U);
  EXPECT_EQ(cpu.counters().commits, 1U);
}

// These take their arguments in registers, and so touch nothing else.
[[gnu::noinline]] unsigned write_lines(volatile char* start, std::size_t count, std::size_t gap) {
  const unsigned status = _xbegin();
  if (status != committed) return status;
  for (std::size_t i = 0; i < count; ++i) start[i * gap] = 1;
  _xend();
  return status;
}

[[gnu::noinline]] unsigned read_lines(const volatile char* start, std::size_t count) {
  const unsigned status = _xbegin();
  if (status != committed) return status;
  for (std::size_t i = 0; i < count; ++i) static_cast<void>(+start[i * line]);
  _xend();
  return status;
}

TEST(emulator, aborts_just_past_each_capacity) {
  const processor cpu({.capacity = {.lines_read = 20, .lines_written = 10, .ways = 4}});
  const pages memory(5);
  volatile char* data = memory.resident();
  EXPECT_EQ(write_lines(data, 11, line), unsigned{_XABORT_CAPACITY});
  EXPECT_EQ(write_lines(data, 5, page), unsigned{_XABORT_CAPACITY});
  EXPECT_EQ(read_lines(data, 21), unsigned{_XABORT_CAPACITY});
  EXPECT_EQ(+data[0], 0);
  EXPECT_EQ(write_lines(data, 10, line), committed);
  EXPECT_EQ(write_lines(data, 4, page), committed);
  EXPECT_EQ(read_lines(data, 20), committed);
  EXPECT_EQ(cpu.counters().aborts.capacity, 3U);
}

TEST(emulator, interrupts_an_endless_transaction) {
  const processor cpu({.capacity = {.instructions = 100}});
  EXPECT_EQ(attempt([] { asm volatile("1: jmp 1b"); }), 0U);
  EXPECT_EQ(cpu.counters().aborts.too_long, 1U);
}

TEST(emulator, refuses_what_hardware_may_refuse) {
  processor cpu;
  const auto expect_refused = [&](std::string_view mnemonic, void (*body)()) {
    cpu.reset_counters();
    EXPECT_EQ(attempt(body), 0U) << mnemonic;
    EXPECT_EQ(attempt(body), 0U) << mnemonic;
    const counters seen = cpu.counters();
    EXPECT_EQ(seen.aborts.refused, 2U);
    ASSERT_EQ(seen.refused.size(), 1U) << mnemonic;
    EXPECT_EQ(seen.refused[0].mnemonic, mnemonic);
    EXPECT_EQ(seen.refused[0].count, 2U);
    EXPECT_LT(seen.refused[0].address - reinterpret_cast<std::uintptr_t>(body), 32U);
  };
  expect_refused("pause", [] { asm volatile("pause"); });
  expect_refused("cpuid", [] { asm volatile("cpuid"); });
  expect_refused("syscall", [] { asm volatile("syscall"); });
  expect_refused("int3", [] { asm volatile("int3"); });
  expect_refused("ud2", [] { asm volatile("ud2"); });
  expect_refused("vzeroupper", [] { asm volatile("vzeroupper"); });
  expect_refused("fld1", [] { asm volatile("fld1"); });
  expect_refused("paddq", [] { asm volatile("paddq %mm0, %mm0"); });
  expect_refused("xsavec", [] { asm volatile("xsavec (%rsp)"); });
  expect_refused("fxsave", [] { asm volatile("fxsave (%rsp)"); });
  expect_refused("clflush", [] { asm volatile("clflush (%rsp)"); });
  expect_refused("movnti", [] { asm volatile("movnti %rax, (%rsp)"); });
  EXPECT_EQ(attempt([] { asm volatile("mfence; lfence; rdtsc" ::: "rax", "rdx"); }), committed);
}

TEST(emulator, never_serves_a_page_fault) {
  const processor cpu;
  const pages memory(1);
  for (int retry = 0; retry < 2; ++retry) {
    EXPECT_EQ(write_lines(memory.data(), 1, line), 0U);
    EXPECT_EQ(read_lines(memory.data(), 1), 0U);
  }
  EXPECT_EQ(+memory.data()[0], 0);
  EXPECT_EQ(read_lines(memory.data(), 1), committed);
  EXPECT_EQ(write_lines(memory.resident(), 1, line), committed);
  EXPECT_EQ(cpu.counters().aborts.fault, 4U);
}

TEST(emulator, never_copies_a_page_on_write) {
  const processor cpu;
  const int file = open("/proc/self/exe", O_RDONLY);
  const pages memory(1, file);
  close(file);
  EXPECT_EQ(+memory.data()[1], 'E');
  EXPECT_EQ(read_lines(memory.data(), 1), committed);
  EXPECT_EQ(write_lines(memory.data(), 1, line), 0U);
  EXPECT_EQ(write_lines(memory.resident(), 1, line), committed);
  EXPECT_EQ(cpu.counters().aborts.fault, 1U);
}

TEST(emulator, turns_exceptions_into_aborts) {
  const processor cpu;
  const pages memory(1);
  volatile char* data = memory.resident();
  memory.protect(PROT_READ);
  EXPECT_EQ(write_lines(data, 1, line), 0U);
  memory.protect(PROT_NONE);
  EXPECT_EQ(write_lines(data, 1, line), 0U);
  EXPECT_EQ(read_lines(data, 1), 0U);
  EXPECT_EQ(read_lines(nullptr, 1), 0U);
  EXPECT_EQ(attempt([] { asm volatile("xor %%ecx, %%ecx; div %%ecx" ::: "rcx"); }), 0U);
  EXPECT_EQ(attempt([] { asm volatile("xor %%ecx, %%ecx; jmp *%%rcx" ::: "rcx"); }), 0U);
  EXPECT_EQ(cpu.counters().aborts.fault, 6U);
}

TEST(emulator, leaves_other_crashes_fatal) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto under_emulator = [](void (*crash)()) {
    const processor cpu;
    crash();
  };
  EXPECT_EXIT(under_emulator([] { asm volatile("ud2"); }), testing::KilledBySignal(SIGILL), "");
  EXPECT_EXIT(under_emulator([] { asm volatile("int3"); }), testing::KilledBySignal(SIGTRAP), "");
  EXPECT_EXIT(under_emulator([] { asm volatile("movb $0, 0"); }), testing::KilledBySignal(SIGSEGV),
              "");
  EXPECT_DEATH(under_emulator([] { _xend(); }), "");
}

// Tries each of the sixteen conditional jumps after a comparison. One bit says that it was taken.
word jumps_taken(word left, word right) {
  word taken = 0;
  asm volatile(
      ".irp condition, o, no, b, ae, e, ne, be, a, s, ns, p, np, l, ge, le, g\n"
      "lea 1(,%0,2), %0; cmp %2, %1; j\\condition 1f; dec %0\n1:\n"
      ".endr"
      : "+&r"(taken)
      : "r"(left), "r"(right)
      : "cc");
  return taken;
}

[[gnu::noinline]] word scramble_and_sort() {
  std::array<word, 12> values{0, 1, 3, word{1} << 63, ~word{0}};
  for (std::size_t i = 5; i < values.size(); ++i)
    values[i] = (values[i - 1] + i) * 0x9e3779b97f4a7c15;
  word digest = 0;
  for (const word left : values) {
    for (const word right : std::span(values).first(5))
      digest = digest * 31 + jumps_taken(left, right);
  }
  std::ranges::sort(values);
  for (const word value : values) digest = std::rotl(digest, 7) ^ value / 3 ^ global;
  return digest;
}

TEST(emulator, shortcuts_agree_with_the_processor) {
  const word expected = scramble_and_sort();
  processor cpu;
  for (const bool shortcuts : {false, true}) {
    cpu.configure({.shortcuts = shortcuts});
    word digest = 0;
    ASSERT_EQ(attempt([&] { digest = scramble_and_sort(); }), committed);
    EXPECT_EQ(digest, expected);
  }
  const auto both = cpu.counters().committed;
  EXPECT_GT(both[0].instructions, 3000U);
  EXPECT_EQ(both[0].instructions, both[1].instructions);
  EXPECT_EQ(both[0].lines_read, both[1].lines_read);
  EXPECT_EQ(both[0].lines_written, both[1].lines_written);
}

std::vector<unsigned> statuses_of_increments(int count) {
  std::vector<unsigned> statuses(count);
  global = 0;
  for (unsigned& status : statuses) status = attempt([] { global = global + 1; });
  EXPECT_EQ(+global, static_cast<word>(std::ranges::count(statuses, committed)));
  return statuses;
}

TEST(emulator, injects_aborts_by_seed_rate_and_kind) {
  constexpr unsigned conflict = _XABORT_CONFLICT | _XABORT_RETRY;
  processor cpu({.seed = 3, .abort_rate = 0.25});
  const auto statuses = statuses_of_increments(400);
  EXPECT_EQ(std::set(statuses.begin(), statuses.end()),
            (std::set<unsigned>{committed, conflict, _XABORT_CAPACITY, 0}));
  EXPECT_NEAR(static_cast<double>(cpu.counters().aborts.injected), 100, 35);

  cpu.configure({.seed = 3, .abort_rate = 0.25});
  EXPECT_EQ(statuses_of_increments(400), statuses);
  cpu.configure({.seed = 4, .abort_rate = 0.25});
  EXPECT_NE(statuses_of_increments(400), statuses);
  cpu.configure({.abort_rate = 1, .injected = {.capacity = false, .spurious = false}});
  EXPECT_EQ(statuses_of_increments(20), std::vector(20, conflict));
  cpu.configure({});
  EXPECT_EQ(statuses_of_increments(20), std::vector(20, committed));
}

TEST(emulator, rejects_bad_settings_and_a_second_processor) {
  EXPECT_THROW(processor({.abort_rate = 1.5}), std::invalid_argument);
  processor cpu;
  EXPECT_THROW(cpu.configure({.stall = {.rate = -1}}), std::invalid_argument);
  EXPECT_THROW(cpu.configure({.injected = {false, false, false}}), std::invalid_argument);
  EXPECT_THROW(cpu.configure({.capacity = {.lines_read = 1 << 20}}), std::invalid_argument);
  EXPECT_THROW(processor(), std::logic_error);
  EXPECT_EQ(attempt([] {}), committed);
}

TEST(emulator, hides_a_transaction_from_threads_that_use_none) {
  std::atomic<word> odd_in_transaction = 0;
  std::atomic<word> looks = 0;
  std::atomic<word> odd_sightings = 0;
  const auto watch = [&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      odd_sightings += odd_in_transaction % 2;
      ++looks;
    }
  };
  const std::jthread older_than_the_emulator(watch);
  const processor cpu({.abort_rate = 0.3});
  word disturbed = 0;
  for (int round = 0; round < 10; ++round) {
    const std::jthread newcomer(watch);
    for (int i = 0; i < 10; ++i) {
      attempt([&] {
        const word looks_before = looks;
        ++odd_in_transaction;
        ++odd_in_transaction;
        disturbed += looks - looks_before;
      });
    }
  }
  EXPECT_GT(looks, 0U);
  EXPECT_EQ(odd_sightings, 0U);
  EXPECT_EQ(disturbed, 0U);
  EXPECT_EQ(odd_in_transaction, 2 * cpu.counters().commits);
}

// Threads increment a counter under an elided lock. Returns the number of lost increments.
word increments_lost(bool subscribe) {
  constexpr word threads = 3;
  constexpr word increments = 150;
  const processor cpu(
      {.abort_rate = 0.3, .stall = {.rate = 1, .instructions = 20, .sleep = 300us}});
  std::atomic<bool> locked = false;
  volatile word counter = 0;
  const auto increment = [&] {
    const word before = counter;
    asm volatile(".rept 8; nop; .endr" ::: "memory");
    counter = before + 1;
  };
  const auto work = [&] {
    for (word i = 0; i < increments; ++i) {
      const unsigned status = attempt([&] {
        if (subscribe && locked) _xabort(1);
        increment();
      });
      if (status == committed) continue;
      while (locked.exchange(true)) std::this_thread::sleep_for(50us);
      increment();
      locked = false;
    }
  };
  std::array<std::jthread, threads> workers;
  for (auto& worker : workers) worker = std::jthread(work);
  for (auto& worker : workers) worker.join();
  EXPECT_GT(cpu.counters().commits, 0U);
  EXPECT_GT(cpu.counters().stalls, 0U);
  return threads * increments - counter;
}

TEST(emulator, passes_correct_lock_elision) { EXPECT_EQ(increments_lost(true), 0U); }

TEST(emulator, exposes_a_missing_lock_subscription) { EXPECT_GT(increments_lost(false), 0U); }

// An `xbegin`, then the same bytes as part of a constant.
extern "C" unsigned xbegin_and_lookalike();
asm(".text\n"
    "xbegin_and_lookalike: .cfi_startproc\n"
    "xbegin 1f; xend\n"
    "1: mov $0xf8c7, %eax; ret\n"
    ".cfi_endproc");

std::uint8_t first_byte(unsigned (*function)()) {
  return *reinterpret_cast<const volatile std::uint8_t*>(function);
}

TEST(emulator, plants_traps_on_real_instructions_only_and_removes_them) {
  {
    const processor cpu;
    EXPECT_EQ(first_byte(xbegin_and_lookalike), 0xcc);
    EXPECT_EQ(xbegin_and_lookalike(), 0xf8c7U);
    EXPECT_EQ(cpu.counters().commits, 1U);
  }
  EXPECT_EQ(first_byte(xbegin_and_lookalike), 0xc7);
}

TEST(emulator, works_without_traps_where_xbegin_is_illegal) {
  if (!__builtin_cpu_is("amd")) GTEST_SKIP() << "this processor may execute xbegin";
  const processor cpu({}, entry::illegal_instruction);
  EXPECT_EQ(first_byte(xbegin_and_lookalike), 0xc7);
  EXPECT_EQ(xbegin_and_lookalike(), 0xf8c7U);
  EXPECT_EQ(cpu.counters().commits, 1U);
}

// The bits RTM and RTM_ALWAYS_ABORT.
std::pair<bool, bool> rtm_bits() {
  unsigned ebx = 0, edx = 0, leaf = 7, subleaf = 0;
  asm volatile("cpuid" : "+a"(leaf), "=b"(ebx), "+c"(subleaf), "=d"(edx));
  return {(ebx >> 11 & 1) != 0, (edx >> 11 & 1) != 0};
}

TEST(emulator, answers_cpuid_as_told) {
  const auto native = rtm_bits();
  processor cpu;
  EXPECT_EQ(rtm_bits(), native);
  cpu.configure({.cpuid = cpuid_answer::rtm});
  EXPECT_EQ(rtm_bits(), std::pair(true, false));
  cpu.configure({.cpuid = cpuid_answer::rtm_always_aborts});
  EXPECT_EQ(rtm_bits(), std::pair(true, true));
  cpu.configure({.cpuid = cpuid_answer::no_rtm});
  EXPECT_EQ(rtm_bits(), std::pair(false, false));
}

}  // namespace
}  // namespace trefoil::emulator
