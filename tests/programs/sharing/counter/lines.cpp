// What a hook runs here calls no function of the standard library, which may be instrumented.
#include "tests/programs/sharing/counter/lines.hpp"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "tests/programs/sharing/counter/reserve.hpp"

namespace trefoil::sharing {
namespace {

using thread_set = std::uint64_t;
static_assert(thread_count <= 8 * sizeof(thread_set));

constexpr std::size_t lines_per_zone = std::size_t{1} << 24;
constexpr std::size_t zone_count = (std::size_t{1} << 48) / line_bytes / lines_per_zone;
constexpr std::size_t most_takes = std::size_t{1} << 26;
constexpr std::size_t deepest_stack = std::size_t{1} << 20;  // bytes
constexpr unsigned callers_kept = 1024;
constexpr unsigned chain_length = std::tuple_size_v<call_chain>;

struct take {
  std::uintptr_t line;
  std::uintptr_t writer[chain_length];
};

bool counting = false;
std::uintptr_t stack_middle = 0;
thread_set* holders_by_zone[zone_count];
take* take_log = nullptr;
std::size_t takes_logged = 0;
std::uintptr_t callers[callers_kept];
unsigned call_depth = 0;

thread_set& holders_of(std::uintptr_t line) noexcept {
  thread_set*& zone = holders_by_zone[line / lines_per_zone];
  if (zone == nullptr) [[unlikely]] {
    zone = static_cast<thread_set*>(reserve(lines_per_zone * sizeof(thread_set)));
  }
  return zone[line % lines_per_zone];
}

template <class F>
[[gnu::noinline]] void for_each_counted_line(const volatile void* address, std::size_t bytes,
                                             F f) noexcept {
  if (running_thread == nobody || bytes == 0) return;
  const auto first = reinterpret_cast<std::uintptr_t>(address);
  if (first - (stack_middle - deepest_stack) < 2 * deepest_stack) return;
  for (auto line = first / line_bytes; line <= (first + bytes - 1) / line_bytes; ++line) {
    f(line, holders_of(line), thread_set{1} << running_thread);
  }
}

void log_take(std::uintptr_t line, void* return_address) noexcept {
  if (takes_logged == most_takes) give_up("too many takes to log");
  take& entry = take_log[takes_logged++];
  entry.line = line;
  entry.writer[0] = reinterpret_cast<std::uintptr_t>(return_address);
  for (unsigned level = 1; level < chain_length; ++level) {
    entry.writer[level] = level <= call_depth ? callers[(call_depth - level) % callers_kept] : 0;
  }
}

call_chain commonest_writer(std::span<const take> log, std::uintptr_t line) {
  std::map<call_chain, std::size_t> counts;
  call_chain commonest{};
  for (const take& each : log) {
    if (each.line != line) continue;
    const call_chain writer = std::to_array(each.writer);
    if (const std::size_t count = ++counts[writer]; count > counts[commonest]) commonest = writer;
  }
  return commonest;
}

}  // namespace

void start_counting() {
  if (take_log == nullptr) take_log = static_cast<take*>(reserve(most_takes * sizeof(take)));
  stack_middle = reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
  takes_logged = 0;
  counting = true;
}

// Of two lines as hot, the one taken first comes first: addresses differ from run to run.
hottest_lines stop_counting() {
  counting = false;
  const std::span<const take> log(take_log, takes_logged);
  const auto takes_of = holders_of;  // the table now serves to count
  for (const take& each : log) takes_of(each.line) = 0;
  for (const take& each : log) ++takes_of(each.line);

  hottest_lines hottest;
  for (hot_line& next : hottest) {
    const auto found =
        std::ranges::max_element(log, {}, [&](const take& each) { return takes_of(each.line); });
    if (found == log.end() || takes_of(found->line) == 0) break;
    next = {std::exchange(takes_of(found->line), 0), commonest_writer(log, found->line)};
  }
  for (thread_set*& zone : holders_by_zone) {
    if (zone != nullptr) munmap(std::exchange(zone, nullptr), lines_per_zone * sizeof(thread_set));
  }
  return hottest;
}

void note_read(const volatile void* address, std::size_t bytes) noexcept {
  if (!counting) return;
  for_each_counted_line(address, bytes, [](std::uintptr_t, thread_set& holders, thread_set reader) {
    holders |= reader;
  });
}

void note_write(const volatile void* address, std::size_t bytes, void* return_address) noexcept {
  if (!counting) return;
  for_each_counted_line(address, bytes,
                        [&](std::uintptr_t line, thread_set& holders, thread_set writer) {
                          if ((holders & ~writer) != 0) log_take(line, return_address);
                          holders = writer;
                        });
}

void note_call(void* return_address) noexcept {
  callers[call_depth++ % callers_kept] = reinterpret_cast<std::uintptr_t>(return_address);
}

void note_return() noexcept { --call_depth; }

}  // namespace trefoil::sharing
