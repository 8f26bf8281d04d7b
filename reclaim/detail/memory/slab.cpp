// A heap takes chunks (chunks.hpp) and cuts them into slabs, each of one block size for good. A
// chunk's first slab holds the headers of the others, and is never released.
//
// A slab's free blocks hang from its state word. They are pushed one by one and taken all at once,
// so the list has no ABA. The push that finds the slab unlisted puts it on its heap's stack. The
// push that makes it wholly free gives its pages back to the system, unless few slabs lie idle.
#include <trefoil/reclaim/detail/memory/slab.hpp>
#include <trefoil/reclaim/detail/platform/sanitizers.hpp>

namespace trefoil::detail {
namespace {

constexpr unsigned slabs_per_chunk = chunk_bytes / slab_bytes;
constexpr unsigned most_idle_slabs = 64;
constexpr unsigned chunks_before_huge_pages = 2;  // a small program should stay small

struct alignas(word) slab_state {
  std::uint16_t first;  // offset of the first free block
  std::uint16_t count;  // of free blocks on the list
  std::uint16_t listed;
  std::uint16_t released;  // all blocks are free, and none is on the list
};

struct slab_header {
  std::atomic<slab_state> state;
  std::atomic<word> next;  // on a stack
  unsigned size_class;
  std::atomic<bool> in_service;  // it has a size class
};

struct chunk_header {
  heap_id heap;
  bool huge;
  std::atomic<unsigned> released_slabs;
  chunk_header* next;
  alignas(cache_line) slab_header slabs[slabs_per_chunk];
};
static_assert(sizeof(chunk_header) <= slab_bytes);

chunk_header& chunk_of(word address) {
  return *to_pointer<chunk_header>(address & ~(chunk_bytes - 1));
}

slab_header& header_of(word slab) { return chunk_of(slab).slabs[slab % chunk_bytes / slab_bytes]; }

// A Treiber stack. Its top holds a slab's number and, against ABA, a count of changes.
class slab_stack {
 public:
  void push(word slab) {
    word top = top_.load();
    do {
      header_of(slab).next.store(slab_in(top), relaxed);  // published by the CAS
    } while (!top_.compare_exchange_weak(top, successor(top, slab)));
  }

  word pop() {
    word top = top_.load();
    while (slab_in(top) != 0) {
      const word next = header_of(slab_in(top)).next.load(relaxed);
      if (top_.compare_exchange_weak(top, successor(top, next))) break;
    }
    return slab_in(top);
  }

 private:
  static constexpr word numbers = (word{1} << 48) / slab_bytes;
  static word slab_in(word top) { return top % numbers * slab_bytes; }
  static word successor(word top, word slab) {
    return (top / numbers + 1) * numbers + slab / slab_bytes;
  }

  std::atomic<word> top_{0};
};

struct heap_state {
  slab_stack untouched;
  slab_stack with_free_blocks[size_classes];
};

constinit heap_state heaps[heap_count];
constinit std::atomic<chunk_header*> all_chunks{nullptr};
constinit std::atomic<unsigned> chunks_added{0};
constinit std::atomic<int> idle_slabs{0};

// Returns the new chunk's first usable slab, and stacks the others.
word add_chunk(heap_id heap) {
  void* memory = take_chunk(heap);
  const word start = to_word(memory);
  const bool huge = chunks_added.fetch_add(1) >= chunks_before_huge_pages;
  if (huge) start_as_huge_page(memory);
  sanitizers::holds_pointers(memory, chunk_bytes);
  auto* chunk = ::new (memory) chunk_header{heap, huge, {}, all_chunks.load(), {}};
  while (!all_chunks.compare_exchange_weak(chunk->next, chunk)) {
  }
  for (unsigned index = slabs_per_chunk - 1; index > 1; --index) {
    heaps[heap].untouched.push(start + index * slab_bytes);
  }
  return start + slab_bytes;
}

std::size_t capacity_of(word slab) { return slab_bytes / block_bytes(header_of(slab).size_class); }

block_list cut_into_blocks(word slab) {
  sanitizers::poison(to_pointer<void>(slab), slab_bytes);
  const std::size_t bytes = block_bytes(header_of(slab).size_class);
  block_list blocks{};
  for (std::size_t index = capacity_of(slab); index-- > 0;) {
    blocks.push(to_pointer<void>(slab + index * bytes));
  }
  return blocks;
}

void release_slab(word slab) {
  chunk_of(slab).released_slabs.fetch_add(1);
  release_pages(to_pointer<void>(slab), slab_bytes);
}

void reuse_slab(word slab) {
  chunk_header& chunk = chunk_of(slab);
  if (chunk.released_slabs.fetch_sub(1) == 1 && chunk.huge) restore_huge_page(&chunk);
}

void list_slab(word slab) {
  heaps[chunk_of(slab).heap].with_free_blocks[header_of(slab).size_class].push(slab);
}

}  // namespace

block_list take_blocks(heap_id heap, unsigned size_class) {
  while (const word slab = heaps[heap].with_free_blocks[size_class].pop()) {
    const slab_state taken = header_of(slab).state.exchange({});
    if (taken.released != 0) {
      reuse_slab(slab);
      return cut_into_blocks(slab);
    }
    if (taken.count == capacity_of(slab)) idle_slabs.fetch_sub(1);
    if (taken.count > 0) return {to_pointer<void>(slab + taken.first), taken.count};
  }
  word slab = heaps[heap].untouched.pop();
  if (slab == 0) slab = add_chunk(heap);
  header_of(slab).size_class = size_class;
  header_of(slab).in_service.store(true);
  return cut_into_blocks(slab);
}

void return_block(void* block) noexcept {
  const word slab = to_word(block) & ~(slab_bytes - 1);
  std::atomic<slab_state>& state = header_of(slab).state;
  slab_state before = state.load();
  slab_state after{};
  bool wholly_free = false;
  do {
    block_list blocks{to_pointer<void>(slab + before.first), before.count};
    blocks.push(block);
    wholly_free = blocks.count == capacity_of(slab);
    // To release the slab, this thread takes all its blocks for the moment.
    after = wholly_free && idle_slabs.load(relaxed) >= static_cast<int>(most_idle_slabs)
                ? slab_state{0, 0, before.listed, 0}
                : slab_state{static_cast<std::uint16_t>(to_word(block) - slab),
                             static_cast<std::uint16_t>(blocks.count), 1, 0};
  } while (!state.compare_exchange_weak(before, after));

  if (after.count == 0) {
    release_slab(slab);
    before = state.exchange({0, 0, 1, 1});
  } else if (wholly_free) {
    idle_slabs.fetch_add(1);
  }
  if (before.listed == 0) list_slab(slab);
}

std::size_t pool_bytes_in_use() noexcept {
  std::size_t bytes = 0;
  for (chunk_header* chunk = all_chunks.load(); chunk != nullptr; chunk = chunk->next) {
    for (word slab = to_word(chunk); slab < to_word(chunk) + chunk_bytes; slab += slab_bytes) {
      const slab_header& header = header_of(slab);
      if (!header.in_service.load()) continue;
      const slab_state state = header.state.load();
      if (state.released != 0) continue;
      bytes += (capacity_of(slab) - state.count) * block_bytes(header.size_class);
    }
  }
  return bytes;
}

}  // namespace trefoil::detail
