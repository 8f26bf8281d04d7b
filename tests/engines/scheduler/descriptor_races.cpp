#include "tests/engines/scheduler/descriptor_races.hpp"

#include <trefoil/reclaim/debra.hpp>

#include <array>
#include <string>

#include "tests/engines/scheduler/campaign.hpp"
#include "tests/engines/scheduler/thread_records.hpp"

namespace trefoil::scheduler {
namespace {

struct counter : detail::record {
  detail::atomic<detail::word> value{0};
};

using counters = std::array<counter, 2>;

// An SCX that depends on the counters from `first` to `last`, and adds one to the first.
struct increment {
  unsigned first;
  unsigned last;

  bool attempt(counters& all) const {
    const detail::current_thread thread;
    detail::scx_request request;
    for (unsigned i = first; i <= last; ++i) {
      const auto info = detail::llx<debra>(*thread, all[i]);
      if (!info) return false;
      request.add(all[i], *info, false);
    }
    request.field = &all[first].value;
    request.old_value = request.field->load();
    request.new_value = request.old_value + 1;
    return detail::scx(*thread, request);
  }
};

struct descriptor_race {
  const char* name;
  std::vector<std::vector<increment>> threads;
  bool recycles = false;  // each thread gives up its record after each SCX

  // Each thread tries each increment once. The counters must show just those that succeeded.
  void operator()(std::uint64_t /*seed*/) const {
    set_sequence_numbers(threads.size(), wraps_at_second_use);
    counters all;
    std::array<detail::word, 2> successes{};
    std::vector<task> tasks(threads.size());
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      tasks[i] = [&, i] {
        for (const increment& each : threads[i]) {
          successes[each.first] += each.attempt(all) ? 1 : 0;
          if (recycles) detail::detach_thread();
        }
        detail::detach_thread();
      };
    }
    run(tasks, {.exchange_thread_local = exchange_record});
    if (successes[0] + successes[1] == 0) fail("no progress: every SCX failed");
    for (unsigned i = 0; i < all.size(); ++i) {
      if (all[i].value.load() != successes[i]) fail("a counter disagrees with the SCXs' results");
      if (detail::scx_protocol::in_progress(all[i].info.load())) fail("a record stays frozen");
    }
  }
};

}  // namespace

void add_descriptor_races() {
  const unsigned preemptions = is_long_run() ? 4 : 3;
  const std::vector<descriptor_race> races{
      {"late_helper", {{{0, 0}, {0, 0}}, {{0, 0}}}},
      {"two_records", {{{0, 1}, {1, 1}}, {{1, 1}}}},
      {"recycled_record", {{{0, 0}, {0, 1}}, {{0, 0}}}, true},
  };
  for (const descriptor_race& each : races) {
    add_to_campaign({"descriptors", "llx_scx", each.name, 100, [=](deadline until) {
                       return explore(each, exhaustive{.preemptions = preemptions, .until = until});
                     }});
  }
}

}  // namespace trefoil::scheduler
