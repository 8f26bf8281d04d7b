// Follows the pools' blocks, to catch a use after free, a double free or a leak as it happens.
#pragma once

#include <cstddef>

namespace trefoil::scheduler {

void watch_allocated(const void* block, std::size_t size);

// Overwrites the block, for the reads that are no ticks. Returns false if it is withheld.
bool watch_freed(void* block, std::size_t size);

// Reuse at once brings out ABA, but hides a late access. Between these two calls no block is
// reused. The second fails if a withheld block was written to, and frees each with `free`.
void withhold_freed_blocks();
void release_withheld_blocks(void (*free)(void* block, std::size_t size));

bool is_freed(const void* address);
std::size_t live_blocks();

// For the start of an execution: by then the memory of old blocks may serve another purpose.
void forget_freed_blocks();

}  // namespace trefoil::scheduler
