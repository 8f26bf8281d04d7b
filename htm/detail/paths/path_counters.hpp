// One thread's share of a map's statistics, or the *common* share of several threads on one node.
//
// The counts only grow. When the thread turns up on another NUMA node, what it has counted since
// its last move is credited to the node it left; the rest belongs to the node where it is.
#pragma once

#include <trefoil/htm/detail/paths/stats_builder.hpp>
#include <trefoil/htm/options.hpp>
#include <trefoil/reclaim/detail/threads/thread_record.hpp>

namespace trefoil::detail {

enum class path : unsigned { fast, middle, fallback, none };

enum class abort_cause : std::uint8_t { conflict, capacity, requested, other };

struct thread_tuning;

class path_counters {
 public:
  static constexpr unsigned figures = 8;  // in the order of `path_counts`

  TREFOIL_API path_counters() noexcept;
  TREFOIL_API explicit path_counters(int node_of_all) noexcept;  // a common one
  TREFOIL_API ~path_counters();

  bool is_common() const noexcept { return common_; }

  // Whether transactions fail so often that its threads should have their own, to be tuned by.
  bool is_troubled() const noexcept { return setbacks_.load(relaxed) >= tuning::review_period; }

  // Adds to a counter that has the same writers as these.
  template <class T>
  void add(std::atomic<T>& counter, typename std::atomic<T>::value_type amount) const noexcept {
    common_ ? void(counter.fetch_add(amount, relaxed)) : bump(counter, amount);
  }

  void count_entries(path taken, word entries) noexcept {
    add(counts_[static_cast<unsigned>(taken)], entries);
  }
  void count_rebalancing_step() noexcept { add(counts_[3], 1); }
  void count_abort(abort_cause cause) noexcept {
    add(counts_[4 + static_cast<unsigned>(cause)], 1);
  }

  // Whether the map has only its software path, and the thread has not moved: one comparison.
  bool needs_no_route(const thread_record& thread) const noexcept {
    return software_node_.load(relaxed) == thread.node;
  }

  void follow(thread_record& thread, bool software_only) noexcept {
    if (node_.load(relaxed) != thread.node && !common_) [[unlikely]]
      move_to_node_of(thread);
    if (software_only) software_node_.store(thread.node, relaxed);
  }

  TREFOIL_API void report(stats_sink& sink) const;

 private:
  friend class route;
  struct past_node;

  void move_to_node_of(thread_record& thread) noexcept;
  word unsettled(unsigned figure) const noexcept;

  std::atomic<int> software_node_{-1};
  std::atomic<int> node_;
  std::atomic<word> counts_[figures]{};
  std::atomic<past_node*> past_{nullptr};
  thread_tuning* tuning_ = nullptr;    // the tuner's
  std::atomic<unsigned> setbacks_{0};  // while there is none; it may miss some
  const bool common_ = false;
};

}  // namespace trefoil::detail
