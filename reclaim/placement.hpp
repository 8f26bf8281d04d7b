// trefoil::numa_placement: on which NUMA nodes a map's memory lies.
#pragma once

#include <trefoil/reclaim/platform.hpp>

namespace trefoil {

class numa_placement {
 public:
  constexpr numa_placement() noexcept = default;

  // On the node of the thread that allocates. The default.
  static constexpr numa_placement local() noexcept { return {}; }

  friend constexpr bool operator==(numa_placement, numa_placement) noexcept = default;
};

}  // namespace trefoil
