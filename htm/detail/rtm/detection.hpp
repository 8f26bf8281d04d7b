// Whether RTM is usable. CPUID alone does not say: microcode and hypervisors can show the flag and
// still abort every transaction. So a probe must commit as well.
#pragma once

#include <trefoil/reclaim/detail/platform/atomics.hpp>

namespace trefoil::detail {

enum class rtm_finding : unsigned {
  commits,
  forced,
  switched_off,
  sanitized,
  other_architecture,
  absent,
  always_aborts,
  faulty_model,
  probe_failed,
};

struct processor_identity {
  unsigned signature;  // CPUID.1:EAX
  unsigned leaf_7_ebx;
  unsigned leaf_7_edx;
};

// `probe` runs one empty transaction. It is called only if the processor has the instructions.
TREFOIL_API rtm_finding examine(const processor_identity& processor, bool (*probe)()) noexcept;
TREFOIL_API const char* describe(rtm_finding finding) noexcept;

}  // namespace trefoil::detail
