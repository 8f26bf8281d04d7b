#include "traps.hpp"

#include <link.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unwind.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <span>
#include <string_view>
#include <system_error>

namespace trefoil::emulator {
namespace {

constexpr std::uint8_t int3 = 0xcc;
constexpr std::array<std::string_view, 2> opcodes{"\xc7\xf8", "\x0f\xa2"};  // xbegin, cpuid

std::uint8_t* code_at(address location) { return reinterpret_cast<std::uint8_t*>(location); }

std::vector<std::string_view> code_segments() {
  std::vector<std::string_view> segments;
  dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* found) {
        if (object->dlpi_addr == getauxval(AT_SYSINFO_EHDR)) return 0;  // the kernel's own code
        for (const auto& header : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
          if (header.p_type != PT_LOAD || (header.p_flags & PF_X) == 0) continue;
          static_cast<decltype(segments)*>(found)->emplace_back(
              reinterpret_cast<const char*>(object->dlpi_addr + header.p_vaddr), header.p_memsz);
        }
        return 0;
      },
      &segments);
  return segments;
}

// Zero where there is none. The unwinder expects a return address, so one past the first byte.
address enclosing_function(address location) {
  return reinterpret_cast<address>(_Unwind_FindEnclosingFunction(code_at(location + 1)));
}

// The bytes of an opcode also occur inside other instructions.
bool starts_instruction(address function, address location) {
  address cursor = function;
  while (cursor < location) {
    const address next = instruction(cursor, code_at(cursor)).next();
    if (next == cursor) return false;
    cursor = next;
  }
  return cursor == location;
}

bool patch(address location, std::uint8_t byte) noexcept {
  constexpr address page_bytes = 4096;
  void* page = code_at(location & -page_bytes);
  if (mprotect(page, page_bytes, PROT_READ | PROT_WRITE | PROT_EXEC) != 0) return false;
  *code_at(location) = byte;
  return mprotect(page, page_bytes, PROT_READ | PROT_EXEC) == 0;
}

}  // namespace

planted_traps::~planted_traps() {
  for (const trap& planted : traps_) patch(planted.location, planted.original);
}

void planted_traps::plant(address spared) {
  for (const std::string_view segment : code_segments()) {
    for (const std::string_view opcode : opcodes) {
      for (auto at = segment.find(opcode); at != segment.npos; at = segment.find(opcode, at + 1)) {
        const auto location = reinterpret_cast<address>(&segment[at]);
        const address function = enclosing_function(location);
        if (function != 0 && function != spared && starts_instruction(function, location)) {
          traps_.push_back({location, *code_at(location)});
        }
      }
    }
  }
  std::ranges::sort(traps_, {}, &trap::location);
  for (const trap& planted : traps_) {
    if (!patch(planted.location, int3)) {
      throw std::system_error(errno, std::generic_category(), "RTM emulator: patching code");
    }
  }
}

instruction planted_traps::decode(address location) const noexcept {
  const trap* planted = find(location);
  if (planted == nullptr) return {location, code_at(location)};
  std::array<std::uint8_t, ZYDIS_MAX_INSTRUCTION_LENGTH> code{planted->original};
  const bool is_xbegin = planted->original == static_cast<std::uint8_t>(opcodes[0][0]);
  std::memcpy(&code[1], code_at(location + 1), is_xbegin ? 5 : 1);
  return {location, code.data()};
}

const planted_traps::trap* planted_traps::find(address location) const noexcept {
  const auto found = std::ranges::lower_bound(traps_, location, {}, &trap::location);
  return found != traps_.end() && found->location == location ? &*found : nullptr;
}

}  // namespace trefoil::emulator
