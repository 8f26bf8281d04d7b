// Follows the pools' blocks, to catch a use after free, a double free or a leak as it happens.
#pragma once

#include <cstddef>

namespace trefoil::scheduler {

void watch_allocated(const void* block, std::size_t size);
void watch_freed(const void* block, std::size_t size);

bool is_freed(const void* address);
std::size_t live_blocks();

// For the start of an execution: by then the memory of old blocks may serve another purpose.
void forget_freed_blocks();

}  // namespace trefoil::scheduler
