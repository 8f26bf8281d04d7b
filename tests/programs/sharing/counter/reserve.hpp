// Address space for the counter's own tables, which cannot come from the heap that it replaces.
#pragma once

#include <sys/mman.h>

#include <cstdio>
#include <cstdlib>

namespace trefoil::sharing {

[[noreturn]] inline void give_up(const char* reason) noexcept {
  std::fprintf(stderr, "sharing_test: %s\n", reason);
  std::abort();
}

// Zeros, which take memory only once they are touched.
inline void* reserve(std::size_t bytes) noexcept {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) give_up("cannot reserve address space");
  return memory;
}

}  // namespace trefoil::sharing
