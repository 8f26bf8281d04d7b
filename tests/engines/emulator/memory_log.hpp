// The read set, the write set and the undo log of one transaction.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "emulator.hpp"
#include "instruction.hpp"

namespace trefoil::emulator {

// Only the constructor allocates: a parked thread may hold the allocator's lock.
class memory_log {
 public:
  static constexpr unsigned most_lines = 16384;  // of each set

  enum class verdict { allowed, page_fault, over_capacity };

  memory_log();
  ~memory_log();
  memory_log(const memory_log&) = delete;
  memory_log& operator=(const memory_log&) = delete;

  void start(const capacity_limits&) noexcept;

  // Call before the access happens. One that is allowed cannot fault.
  verdict record(const memory_access&) noexcept;
  bool can_fetch(address code) noexcept { return page_is_ready(code, false); }

  void undo() const noexcept;

  unsigned lines_read() const noexcept { return static_cast<unsigned>(read_.size()); }
  unsigned lines_written() const noexcept { return static_cast<unsigned>(written_.size()); }

 private:
  static constexpr address line_bytes = 64;
  static constexpr address page_bytes = 4096;

  struct written_line {
    address start;
    std::uint64_t written_bytes;  // one bit each; the rest may be the emulator's or the kernel's
    std::array<std::uint8_t, line_bytes> before;
  };

  struct page {
    address number = UINTPTR_MAX;
    bool readable = false;
    bool writable = false;
  };

  verdict record_read(address line) noexcept;
  verdict record_write(address line, std::uint64_t bytes) noexcept;
  bool page_is_ready(address, bool for_writing) noexcept;
  bool inspect_page(address, bool for_writing) const noexcept;

  int page_map_;
  capacity_limits limits_;
  std::vector<address> read_;
  std::vector<written_line> written_;
  std::array<page, 61> known_pages_;  // a direct-mapped cache of `inspect_page`
};

}  // namespace trefoil::emulator
