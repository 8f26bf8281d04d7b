// An operator new under which pretend threads share no lines, as under a good malloc. A block is
// whole lines, and is used again only by the thread that freed it.
#include <new>

#include "tests/programs/sharing/counter/lines.hpp"
#include "tests/programs/sharing/counter/reserve.hpp"

namespace trefoil::sharing {
namespace {

// A block of class `c` has 2^c lines and lies in area `c`, so it needs no header.
constexpr unsigned block_classes = 22;
constexpr std::size_t area_bytes = std::size_t{1} << 30;

struct unused_block {
  unused_block* next;
};

char* areas = nullptr;
std::size_t bytes_used[block_classes];
unused_block* unused_blocks[thread_count + 1][block_classes];  // the last are nobody's

void* allocate(std::size_t bytes) {
  unsigned block_class = 0;
  while (line_bytes << block_class < bytes) {
    if (++block_class == block_classes) throw std::bad_alloc();
  }
  unused_block*& list = unused_blocks[running_thread][block_class];
  if (unused_block* block = list) {
    list = block->next;
    return block;
  }
  if (areas == nullptr) areas = static_cast<char*>(reserve(block_classes * area_bytes));
  std::size_t& used = bytes_used[block_class];
  if (used == area_bytes) throw std::bad_alloc();
  char* block = areas + block_class * area_bytes + used;
  used += line_bytes << block_class;
  return block;
}

void deallocate(void* memory) noexcept {
  if (memory == nullptr) return;
  const auto offset = static_cast<std::size_t>(static_cast<char*>(memory) - areas);
  unused_block*& list = unused_blocks[running_thread][offset / area_bytes];
  auto* block = static_cast<unused_block*>(memory);
  block->next = list;
  list = block;
}

}  // namespace
}  // namespace trefoil::sharing

// The standard library's other forms call these. A block is aligned to its size, up to a page.
void* operator new(std::size_t bytes) { return trefoil::sharing::allocate(bytes); }
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  const auto least = static_cast<std::size_t>(alignment);
  return trefoil::sharing::allocate(bytes < least ? least : bytes);
}
void operator delete(void* block) noexcept { trefoil::sharing::deallocate(block); }
void operator delete(void* block, std::size_t) noexcept { trefoil::sharing::deallocate(block); }
void operator delete(void* block, std::align_val_t) noexcept {
  trefoil::sharing::deallocate(block);
}
