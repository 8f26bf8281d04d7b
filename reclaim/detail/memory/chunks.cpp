#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <trefoil/reclaim/detail/memory/chunks.hpp>
#include <trefoil/reclaim/detail/platform/environment.hpp>

#include <algorithm>
#include <cstring>
#include <new>

namespace trefoil::detail {
namespace {

constexpr std::size_t smallest_region = 4;        // in chunks
constexpr std::size_t largest_region = 16 << 10;  // 32 GB
constexpr std::size_t regions_in_a_limit = 32;    // what is reserved is lost to malloc
constexpr int madvise_collapse = 25;              // MADV_COLLAPSE, from Linux 6.1

// The rest of a region in one word: the address of its next chunk, plus how many are left.
using chunk_run = word;
static_assert(largest_region < chunk_bytes);

constexpr word first_of(chunk_run run) { return run & ~(chunk_bytes - 1); }
constexpr std::size_t length_of(chunk_run run) { return run % chunk_bytes; }
constexpr chunk_run after_first(chunk_run run) { return run + chunk_bytes - 1; }

struct heap_space {
  std::atomic<chunk_run> unused{0};
  std::atomic<std::size_t> chunks_taken{0};
};

constinit heap_space spaces[heap_count];

void unmap(word first, word end) {
  if (first != end) munmap(to_pointer<void>(first), end - first);
}

std::size_t next_region_length(heap_id heap) {
  std::size_t length =
      std::clamp(spaces[heap].chunks_taken.load(), smallest_region, largest_region);
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
    length = std::min<std::size_t>(length, limit.rlim_cur / regions_in_a_limit / chunk_bytes);
  }
  const std::size_t nodes = nodes_of(heap);  // each gets as many huge pages of the region
  return std::max<std::size_t>((length + nodes - 1) / nodes, 1) * nodes;
}

// Inaccessible pages count against no limit but that on address space.
chunk_run reserve_region(heap_id heap) {
  for (std::size_t length = next_region_length(heap); length != 0; length /= 2) {
    const std::size_t bytes = length * chunk_bytes;
    void* mapping =
        mmap(nullptr, bytes + chunk_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) continue;
    const word first = first_of(to_word(mapping) + chunk_bytes);
    unmap(to_word(mapping), first);
    unmap(first + bytes, to_word(mapping) + chunk_bytes + bytes);
    place_pages(heap, to_pointer<void>(first), bytes);
    madvise(to_pointer<void>(first), bytes, MADV_NOHUGEPAGE);
    return first + length;
  }
  throw std::bad_alloc();
}

// A region asks for no huge pages, or the kernel would fill the holes that `release_pages` makes.
// A chunk asks only for a moment, because lasting advice would give it a mapping of its own.
template <class Action>
void with_huge_pages(void* chunk, Action action) {
  madvise(chunk, chunk_bytes, MADV_HUGEPAGE);
  action();
  madvise(chunk, chunk_bytes, MADV_NOHUGEPAGE);
}

// A collapse ignores the system's setting, so that is read here: by raw calls, at which no thread
// can be cancelled.
bool are_huge_pages_off() noexcept {
  static constinit cached_choice known;
  const auto read_setting = [] {
    char setting[64] = {};
    const long file = syscall(SYS_openat, AT_FDCWD, "/sys/kernel/mm/transparent_hugepage/enabled",
                              O_RDONLY | O_CLOEXEC);
    if (file < 0) return 0U;
    const bool is_off = syscall(SYS_read, file, setting, sizeof setting - 1) > 0 &&
                        std::strstr(setting, "[never]") != nullptr;
    syscall(SYS_close, file);
    return is_off ? 1U : 0U;
  };
  return known.get(read_setting, [] {}) != 0;
}

}  // namespace

void* take_chunk(heap_id heap) {
  heap_space& space = spaces[heap];
  chunk_run run = space.unused.load();
  for (;;) {
    if (length_of(run) != 0) {
      if (space.unused.compare_exchange_weak(run, after_first(run))) break;
      continue;
    }
    const chunk_run region = reserve_region(heap);
    if (space.unused.compare_exchange_strong(run, region)) {
      run = region;
    } else {
      unmap(first_of(region), first_of(region) + length_of(region) * chunk_bytes);
    }
  }
  void* chunk = to_pointer<void>(first_of(run));
  if (mprotect(chunk, chunk_bytes, PROT_READ | PROT_WRITE) != 0) {
    compare_and_set(space.unused, after_first(run), run);  // for a later try, if it is still next
    throw std::bad_alloc();
  }
  space.chunks_taken.fetch_add(1);
  return chunk;
}

void start_as_huge_page(void* untouched_chunk) noexcept {
  with_huge_pages(untouched_chunk, [&] { *static_cast<volatile char*>(untouched_chunk) = 0; });
}

void restore_huge_page(void* chunk) noexcept {
  if (are_huge_pages_off()) return;
  with_huge_pages(chunk, [&] { madvise(chunk, chunk_bytes, madvise_collapse); });
}

// Where a page is larger than `bytes`, the call would take the neighbours too.
void release_pages(void* memory, std::size_t bytes) noexcept {
  if (static_cast<std::size_t>(getpagesize()) <= bytes) madvise(memory, bytes, MADV_DONTNEED);
}

void* map_zeroed(std::size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  return memory;
}

}  // namespace trefoil::detail
