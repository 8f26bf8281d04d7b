// The constants that the scheduler makes small, so that rare events become common (seam.hpp).
#pragma once

#include <trefoil/reclaim/detail/platform/seam.hpp>

#ifndef TREFOIL_SEAM

namespace trefoil::detail::tuning {

inline constexpr unsigned thread_limit = 16384;    // at most 2^14, the room in a tag
inline constexpr unsigned sequence_bits = 48;      // of a descriptor's sequence number
inline constexpr unsigned leaf_version_bits = 18;  // a leaf is replaced before they wrap
inline constexpr std::size_t bag_bytes = 8192;     // garbage gathered between collections
inline constexpr unsigned patience = 64;           // spins of any bounded wait
inline constexpr unsigned failures_before_neutralizing = 4;
inline constexpr unsigned review_period = 256;  // steps between two reports to the policy

}  // namespace trefoil::detail::tuning

#endif
