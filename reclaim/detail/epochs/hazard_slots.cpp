// A thread takes the free slots of its open block in turn. At the block's end it opens one with
// room: the same, one of the next few in its ring, or a new one.
#include <trefoil/reclaim/detail/epochs/hazard_slots.hpp>
#include <trefoil/reclaim/detail/memory/chunks.hpp>

#include <algorithm>

namespace trefoil::detail {

constinit std::atomic<hazard_block*> newest_hazard_block{nullptr};

namespace {

constexpr unsigned blocks_tried = 4;
constexpr word state_flags = hazard_block::open | hazard_block::dormant;

bool is_free(const hazard_slot& slot) { return slot.holders.load(relaxed) == 0; }

bool has_room(const hazard_block& block) {
  return std::ranges::count_if(block.slots, is_free) >= std::ssize(block.slots) / 4;
}

hazard_block* add_block_after(hazard_block* owned) {
  auto* block = ::new (map_zeroed(sizeof(hazard_block))) hazard_block;
  block->next_owned = owned != nullptr ? owned->next_owned : block;
  block->older = newest_hazard_block.load();
  while (!newest_hazard_block.compare_exchange_weak(block->older, block)) {
  }
  if (owned != nullptr) owned->next_owned = block;
  return block;
}

hazard_block* block_with_room(hazard_block* block) {
  for (unsigned tried = 1; block != nullptr; block = block->next_owned) {
    if (has_room(*block)) return block;
    if (tried++ == blocks_tried) break;
  }
  return add_block_after(block);
}

}  // namespace

hazard_slot* find_free_hazard_slot(thread_record& thread) {
  hazard_slot*& next = thread.next_hazard_slot;
  hazard_block* const current = block_of(next);
  if (current != nullptr) {
    hazard_slot* const end = std::end(current->slots);
    if (hazard_slot* found = std::find_if(next, end, is_free); found != end) return next = found;
  }
  hazard_block* const chosen = block_with_room(current);
  if (chosen != current) {
    if (current != nullptr) current->last.forget();
    chosen->state.store((chosen->state.load() | state_flags) + 1 + hazard_block::open);
  }
  next = std::ranges::find_if(chosen->slots, is_free);
  // Last, as a forked child may inherit this record from any instruction.
  if (current != nullptr && chosen != current) current->state.fetch_and(~hazard_block::open);
  return next;
}

}  // namespace trefoil::detail
