// The state that every tree on the update template has, apart from its nodes.
//
// `Tree` derives from it and supplies `void destroy_own(garbage, word)` for its nodes, entries,
// separators and subtrees.
#pragma once

#include <trefoil/htm/detail/paths/paths.hpp>
#include <trefoil/reclaim/detail/epochs/collector.hpp>
#include <trefoil/reclaim/detail/threads/per_thread.hpp>
#include <trefoil/trees/detail/update/versions.hpp>

#include <cassert>

namespace trefoil::detail {

// What an object is, kept in the flag bits of its address. A child pointer is such an address.
enum class garbage : word { inner, leaf, entry, separator, subtree, old_versions, snapshot };
static_assert(static_cast<word>(garbage::leaf) == leaf_flag);

constexpr word as_garbage(garbage kind, word address) noexcept {
  return address | static_cast<word>(kind);
}
constexpr garbage kind_of(word object) noexcept { return static_cast<garbage>(object & flag_bits); }

// What one thread keeps for one tree.
struct shard {
  std::atomic<std::int64_t> size_change{0};
  path_counters counters;
  open_bags bags;
  old_child* spare_version = nullptr;
  word last_insert = 0;  // in a container: a serial of the thread, drawn then
};

// The parent of the real root. It is never replaced.
struct anchor_node : parent_node {
  atomic<word> root{0};
};

template <class Tree, reclaimer Reclaimer>
class tree_base {
 public:
  using reclaimer_type = Reclaimer;

  // NOLINTNEXTLINE(bugprone-crtp-constructor-accessibility): a tree may derive through a class
  explicit tree_base(const options& chosen)
      : heap(heap_for(chosen.placement)),
        paths(chosen),
        garbage_collector(static_cast<Tree&>(*this), time, heap) {
    Reclaimer::prepare();
    anchor.stamp.store(0, relaxed);
  }

  std::size_t size() const noexcept {
    std::int64_t total = 0;
    shards.for_each([&](const shard& each) { total += each.size_change.load(relaxed); });
    return total < 0 ? 0 : static_cast<std::size_t>(total);
  }

  path_stats stats() const {
    stats_builder total;
    paths.report(total);
    shards.for_each([&](const shard& each) { each.counters.report(total); });
    return total.finish();
  }

  // Whether an update may have stopped for good between its steps, cut off by a fork.
  bool forked() const noexcept { return fork_generation() != fork_generation_; }

  void destroy_object(word object) noexcept {
    if (kind_of(object) == garbage::old_versions) {
      destroy_versions(to_pointer<old_child>(object));
    } else if (kind_of(object) == garbage::snapshot) {
      destroy(to_pointer<snapshot_record>(object));
    } else {
      static_cast<Tree&>(*this).destroy_own(kind_of(object), object & ~flag_bits);
    }
  }

  word birth_of(word object) const noexcept {
    return kind_of(object) == garbage::subtree ? 0 : to_pointer<stamped>(object)->stamp.load();
  }

  auto objects_in_use() const noexcept {
    struct hazard_set {
      decltype(Reclaimer::hazards()) hazards;
      bool contains(word object) const noexcept {
        return kind_of(object) == garbage::subtree ? !hazards.empty() : hazards.contains(object);
      }
    };
    return hazard_set{Reclaimer::hazards()};
  }

  // Grouped by who writes them, so that updates do not evict what lookups read.
  alignas(cache_line) anchor_node anchor;
  alignas(cache_line) timeline time;
  const heap_id heap;
  per_thread<shard> shards;
  detail::paths paths;
  alignas(cache_line) collector<Tree, Reclaimer> garbage_collector;

 protected:
  // For the tree's destructor.
  void destroy_garbage() noexcept {
    assert((time.open_snapshots() == 0 || forked()) &&
           "trefoil: a map was destroyed with a snapshot open");
    shards.for_each([&](shard& each) {
      garbage_collector.drain(each.bags);
      if (each.spare_version != nullptr) destroy(each.spare_version);
    });
    time.destroy_records([&](kept_object* kept) { garbage_collector.release_kept(kept); });
  }

 private:
  const unsigned fork_generation_ = fork_generation();
};

}  // namespace trefoil::detail
