#include "memory_log.hpp"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>

namespace trefoil::emulator {

memory_log::memory_log() : page_map_(open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC)) {
  if (page_map_ < 0) {
    throw std::system_error(errno, std::generic_category(), "RTM emulator: /proc/self/pagemap");
  }
  read_.reserve(most_lines);
  written_.reserve(most_lines);
}

memory_log::~memory_log() { close(page_map_); }

void memory_log::start(const capacity_limits& limits) noexcept {
  limits_ = limits;
  read_.clear();
  written_.clear();
  known_pages_.fill({});
}

memory_log::verdict memory_log::record(const memory_access& access) noexcept {
  verdict result = verdict::allowed;
  address cursor = access.start;
  for (std::size_t left = access.bytes; left > 0 && result == verdict::allowed;) {
    const address offset = cursor % line_bytes;
    const std::size_t bytes = std::min(left, line_bytes - offset);
    if (access.reads) result = record_read(cursor - offset);
    if (access.writes && result == verdict::allowed) {
      result = record_write(cursor - offset, UINT64_MAX >> (line_bytes - bytes) << offset);
    }
    cursor += bytes;
    left -= bytes;
  }
  return result;
}

memory_log::verdict memory_log::record_read(address line) noexcept {
  if (std::ranges::find(read_, line) != read_.end()) return verdict::allowed;
  if (!page_is_ready(line, false)) return verdict::page_fault;
  if (lines_read() == limits_.lines_read) return verdict::over_capacity;
  read_.push_back(line);
  return verdict::allowed;
}

memory_log::verdict memory_log::record_write(address line, std::uint64_t bytes) noexcept {
  constexpr address set_stride = 64 * line_bytes;
  unsigned in_same_set = 0;
  for (written_line& known : written_) {
    if (known.start == line) {
      known.written_bytes |= bytes;
      return verdict::allowed;
    }
    if (known.start % set_stride == line % set_stride) ++in_same_set;
  }
  if (!page_is_ready(line, true)) return verdict::page_fault;
  if (lines_written() == limits_.lines_written || in_same_set == limits_.ways) {
    return verdict::over_capacity;
  }
  written_line fresh{.start = line, .written_bytes = bytes, .before = {}};
  std::memcpy(fresh.before.data(), reinterpret_cast<const void*>(line), line_bytes);
  written_.push_back(fresh);
  return verdict::allowed;
}

bool memory_log::page_is_ready(address location, bool for_writing) noexcept {
  const address number = location / page_bytes;
  page& known = known_pages_[number % known_pages_.size()];
  if (known.number != number) known = {.number = number};
  bool& ready = for_writing ? known.writable : known.readable;
  if (!ready) ready = inspect_page(number, for_writing);
  return ready;
}

bool memory_log::inspect_page(address number, bool for_writing) const noexcept {
  constexpr std::uint64_t present = 1ULL << 63;
  constexpr std::uint64_t file_backed = 1ULL << 61;
  constexpr std::uint64_t exclusive = 1ULL << 56;
  std::uint64_t flags = 0;
  const auto offset = static_cast<off_t>(number * sizeof flags);
  if (pread(page_map_, &flags, sizeof flags, offset) <= 0 || (flags & present) == 0) return false;
  // A write faults on the shared zero page, and on a page still to be copied from its file.
  if (for_writing && (flags & (file_backed | exclusive)) != exclusive) return false;

  // The page map omits protection. These calls do no harm: one reads a word of the page, the other
  // adds zero to it atomically, and either reports EFAULT where the program would get a signal.
  const address word = number * page_bytes;
  unsigned unused = 0;
  const long result = for_writing
                          ? syscall(SYS_futex, &unused, FUTEX_WAKE_OP_PRIVATE, 0, 0L, word,
                                    FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 0))
                          : syscall(SYS_futex, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0L, &unused, 0);
  return result >= 0 || errno != EFAULT;
}

void memory_log::undo() const noexcept {
  for (const written_line& line : written_) {
    auto* memory = reinterpret_cast<volatile std::uint8_t*>(line.start);
    for (unsigned i = 0; i < line_bytes; ++i) {
      if ((line.written_bytes >> i & 1) != 0) memory[i] = line.before[i];
    }
  }
}

}  // namespace trefoil::emulator
