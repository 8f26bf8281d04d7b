// DCSS and k-CAS, after "A Practical Multi-Word Compare-and-Swap Operation", on weak descriptors.
//
// A cell holds a value with both flags clear, or the tag of an operation that has locked it.
//
// A DCSS locks its cell, reads the control word, and unlocks the cell with the new value or the
// old. A k-CAS locks its cells in the order of their addresses, each by a DCSS whose control word
// is the k-CAS's own status; so no helper, however late, locks a cell once the outcome is decided.
// It then decides, and unlocks them all.
//
// A weak descriptor cannot explain a tag that outlives its operation, so none may. The one that
// could is that of a failed k-CAS, put in by a DCSS that read the status just before the failure.
// So unlocking finishes any DCSS that it meets.
#pragma once

#include <trefoil/fallback/detail/descriptor.hpp>

namespace trefoil::detail {

namespace kcas_flag {
inline constexpr word dcss = 1;
inline constexpr word kcas = 2;
inline constexpr unsigned bits = 2;
}  // namespace kcas_flag

constexpr bool is_locked(word contents) noexcept {
  return (contents & (kcas_flag::dcss | kcas_flag::kcas)) != 0;
}

struct cell_change {
  atomic<word>* cell;
  word expected;
  word desired;
};

struct dcss_request {
  const atomic<word>* control;
  word expected_control;
  cell_change change;
};

struct kcas_request {
  static constexpr unsigned most_changes = 16;

  std::span<const cell_change> used() const noexcept { return {changes, count}; }

  unsigned count = 0;
  cell_change changes[most_changes];  // of distinct cells, in the order of their addresses
};

// All the memory that a thread's operations ever need.
struct alignas(2 * cache_line) kcas_descriptors {
  weak_descriptor<5> dcss;
  weak_descriptor<1 + 3 * kcas_request::most_changes> kcas;
};

TREFOIL_API bool dcss(thread_record& thread, const dcss_request& request) noexcept;
TREFOIL_API bool kcas(thread_record& thread, const kcas_request& request) noexcept;

// The value of a cell that was found locked. It locks nothing, so needs no thread record. It takes
// an address because the name of std::atomic differs between standard libraries.
TREFOIL_API word read_locked(word cell_address) noexcept;

}  // namespace trefoil::detail
