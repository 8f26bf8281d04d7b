// What a tree counts and collects, divided among threads so that no two write one cache line.
//
// In a large tree each thread has a shard of its own. In a small one that would outweigh the
// entries, whose few leaves are shared anyway. So there only the first threads get one, and the
// others use a common shard of their NUMA node. One of those is part of the tree, and also serves
// any thread that finds no memory for a shard.
//
// A shard outlives its thread. Lest `size` read the shards of threads long gone, it keeps a roll:
// their sum, and a list of the others. The roll stands until a thread comes or goes. It is written
// under a sequence lock that nobody waits for.
#pragma once

#include <trefoil/htm/detail/paths/path_counters.hpp>
#include <trefoil/reclaim/detail/epochs/collector.hpp>
#include <trefoil/reclaim/detail/threads/per_thread.hpp>

namespace trefoil::detail {

struct shard {
  explicit shard(const thread_record* thread) noexcept : owner(thread->id) {}
  explicit shard(int node) noexcept : counters(node) {}

  void add_to_size(std::int64_t change) noexcept { counters.add(size_change, change); }

  std::atomic<std::int64_t> size_change{0};
  garbage_bin bin;
  path_counters counters;
  const unsigned owner = 0;             // unless it is common
  std::atomic<bool> is_counted{false};  // no roll from before it was linked still stands
  atomic<const shard*> next_on_roll{nullptr};
};

class shard_set {
 public:
  shard& of(thread_record& thread, heap_id heap) noexcept {
    shard* own = all_.find(thread.id);
    return own != nullptr ? *own : join(thread, heap);
  }

  // Exact when no update is running.
  TREFOIL_API std::size_t size() const noexcept;

  template <class F>
  void for_each(F f) const {
    f(first_common_);
    all_.for_each(f);
  }

 private:
  TREFOIL_API shard& join(thread_record& thread, heap_id heap) noexcept;
  bool read_roll(std::int64_t& total) const noexcept;
  void write_roll() const noexcept;
  word edition() const noexcept { return thread_turnover() + count_.load(); }

  per_thread<shard> all_;
  std::atomic<unsigned> count_{0};  // raised after a shard is linked, and before it is used
  std::atomic<bool> is_large_{false};

  mutable atomic<word> roll_lock_{0};  // odd while it is written
  mutable atomic<word> roll_edition_{0};
  mutable atomic<std::int64_t> size_of_departed_{0};
  mutable atomic<const shard*> first_on_roll_{nullptr};
  const int first_node_ = current_location().node;

  alignas(cache_line) mutable shard first_common_{first_node_};

 public:
  garbage_bin bin_of_all;  // see operation::use_bin_of_all
};

}  // namespace trefoil::detail
