// trefoil::htm_status: whether this process can use hardware transactional memory, and why not.
#pragma once

#include <trefoil/reclaim/detail/platform/abi.hpp>

#include <string>

namespace trefoil {

namespace detail {
TREFOIL_API bool rtm_usable() noexcept;
TREFOIL_API const char* rtm_reason() noexcept;
}  // namespace detail

struct TREFOIL_HOLDS_STRINGS htm_support {
  bool usable = false;
  std::string reason;  // why, in words
};

// Whether this process runs hardware transactions.
inline htm_support htm_status() { return {detail::rtm_usable(), detail::rtm_reason()}; }

}  // namespace trefoil
