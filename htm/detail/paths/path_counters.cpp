#include <trefoil/htm/detail/paths/path_counters.hpp>
#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <algorithm>

namespace trefoil::detail {
namespace {

constexpr std::uint64_t path_counts::* count_members[path_counters::figures] = {
    &path_counts::fast,
    &path_counts::middle,
    &path_counts::fallback,
    &path_counts::rebalancing_steps,
    &path_counts::conflict_aborts,
    &path_counts::capacity_aborts,
    &path_counts::explicit_aborts,
    &path_counts::other_aborts};

}  // namespace

struct path_counters::past_node {
  past_node(int id, past_node* others) : node(id), next(others) {}

  int node;
  past_node* next;
  std::atomic<word> counts[figures]{};
};

path_counters::path_counters() noexcept : node_(current_location().node) {}

path_counters::path_counters(int node_of_all) noexcept : node_(node_of_all), common_(true) {}

path_counters::~path_counters() {
  for (past_node* each = past_.load(); each != nullptr;) destroy(std::exchange(each, each->next));
}

// A reader that races with a move may find more settled than counted.
word path_counters::unsettled(unsigned figure) const noexcept {
  word rest = counts_[figure].load(relaxed);
  for (const past_node* each = past_.load(); each != nullptr; each = each->next) {
    rest -= std::min(rest, each->counts[figure].load(relaxed));
  }
  return rest;
}

void path_counters::move_to_node_of(thread_record& thread) noexcept {
  const int left = node_.exchange(thread.node);
  past_node* entry = past_.load();
  while (entry != nullptr && entry->node != left) entry = entry->next;
  for (unsigned figure = 0; figure < figures; ++figure) {
    const word count = unsettled(figure);
    if (count == 0) continue;
    try {
      if (entry == nullptr) past_ = entry = create<past_node>(thread, default_heap, left, past_);
    } catch (const std::bad_alloc&) {
      return;  // the counts move along with the thread
    }
    bump(entry->counts[figure], count);
  }
}

void path_counters::report(stats_sink& sink) const {
  for (unsigned figure = 0; figure < figures; ++figure) {
    sink.add_to_total(count_members[figure], counts_[figure].load(relaxed));
    sink.add_to_node(node_.load(relaxed), count_members[figure], unsettled(figure));
    for (const past_node* each = past_.load(); each != nullptr; each = each->next) {
      sink.add_to_node(each->node, count_members[figure], each->counts[figure].load(relaxed));
    }
  }
}

}  // namespace trefoil::detail
