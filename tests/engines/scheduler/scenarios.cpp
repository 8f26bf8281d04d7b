#include "tests/engines/scheduler/scenarios.hpp"

#include <trefoil/reclaim/debra.hpp>
#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <algorithm>
#include <utility>

#include "tests/engines/scheduler/thread_records.hpp"
#include "tests/support/plain_garbage.hpp"

namespace trefoil::scheduler {
namespace {

using history::call;
using history::script;

int keys_in(const race& plan) {
  int highest = 0;
  for (const call& each : plan.setup) highest = std::max(highest, each.key);
  for (const script& calls : plan.threads) {
    for (const call& each : calls) {
      highest =
          std::max({highest, each.key, each.what == history::method::transact ? each.end : 0});
    }
  }
  return highest + 1;
}

void require(const history::verdict& result) {
  if (!result.linearizable) fail(result.explanation);
}

// Returns whether a whole grace period passed.
template <class Reclaimer>
bool hurry() {
  const detail::current_thread thread;
  for (detail::word passed = 0; passed < detail::grace_period; passed += detail::epoch_increment) {
    if (!Reclaimer::try_advance(*thread)) return false;
  }
  return true;
}

// One execution of a race.
class trial {
 public:
  trial(const test::map_kind& kind, std::unique_ptr<test::tested_map> map, race plan)
      : neutralizes_(kind.neutralizes),
        plan_(std::move(plan)),
        map_(std::move(map)),
        log_(set_up(), keys_in(plan_), plan_.threads.size()) {}

  // Leaves out the calls that the map does not offer.
  void play(std::size_t thread) {
    script calls = plan_.threads[thread];
    std::erase_if(calls, [&](const call& each) { return !map_->calls().offers(each.what); });
    log_.play(thread, calls, [&] {
      if (plan_.hurries) neutralizes_ ? hurry<debra_plus>() : hurry<debra>();
      if (plan_.recycles) detail::detach_thread();
    });
    detail::detach_thread();
  }

  // Runs the first `count` threads of the race.
  path_stats run_threads(std::size_t count, const task& while_halted = {}) {
    std::vector<task> threads(count);
    for (std::size_t i = 0; i < count; ++i) threads[i] = [this, i] { play(i); };
    const task check_halted = [&] {
      if (while_halted) while_halted();
      require(log_.check());
    };
    run(threads, {.while_halted = check_halted, .exchange_thread_local = exchange_record});
    require(log_.check_at_rest());

    const path_stats counts = map_->stats();
    map_.reset();
    test::free_plain_garbage();
    release_withheld_blocks(detail::free_block);
    detail::detach_thread();
    if (const std::size_t leaked = live_blocks()) {
      fail("leak: " + std::to_string(leaked) + " blocks outlive the map");
    }
    return counts;
  }

  // What the lost thread held is lost with it, so size() may be off and blocks may leak.
  void carry_on_after_fork() {
    exchange_record(nullptr);  // the lowest free record is now the lost thread's
    play(1);
    require(log_.check());
    map_->calls().validate();
    map_.reset();
  }

 private:
  history::subject& set_up() {
    const std::size_t records = plan_.threads.size() + 1;
    reset_thread_records(records);
    set_sequence_numbers(records, sequence_numbers / 2);
    for (const call& each : plan_.setup) map_->calls().perform(each);
    set_sequence_numbers(records, wraps_at_second_use);
    if (!plan_.reuses_memory) withhold_freed_blocks();
    return map_->calls();
  }

  bool neutralizes_;
  race plan_;
  std::unique_ptr<test::tested_map> map_;
  history::recorder log_;
};

// One attempt on each path, so that one abort moves an update to the next.
options impatient(path_policy policy) {
  return {.policy = policy, .fast_attempts = 1, .middle_attempts = 1};
}

bool is_on_one_key(const call& asked) {
  using enum history::method;
  return asked.what <= erase || asked.what == extract || asked.what == update;
}

}  // namespace

scenario staged(const test::map_kind& kind, path_policy policy, const race& plan,
                const std::function<void(const path_stats&)>& inspect) {
  const bool must_neutralize =
      kind.neutralizes && std::ranges::all_of(plan.threads[0], is_on_one_key);
  return [=](std::uint64_t /*seed*/) {
    const path_stats counts =
        trial(kind, kind.make(impatient(policy)), plan).run_threads(plan.threads.size(), [&] {
          if (must_neutralize && !hurry<debra_plus>()) fail("a halted thread holds back the epoch");
        });
    if (inspect) inspect(counts);
  };
}

scenario staged_across_fork(const test::map_kind& kind, path_policy policy, const race& plan) {
  return [=](std::uint64_t /*seed*/) {
    trial parent(kind, kind.make(impatient(policy)), plan);
    parent.run_threads(1, [&] { in_forked_child([&] { parent.carry_on_after_fork(); }); });
  };
}

scenario random_races(const test::map_kind& kind, path_policy policy) {
  return [=](std::uint64_t seed) {
    auto map = kind.make(seed % 4 == 0 ? options{.policy = policy} : impatient(policy));
    race plan = random_race(map->calls(), seed);
    const std::size_t threads = plan.threads.size();
    trial(kind, std::move(map), std::move(plan)).run_threads(threads);
  };
}

scenario descriptor_reuse(const test::map_kind& kind, path_policy policy) {
  return [=](std::uint64_t seed) {
    const race plan = late_helpers(seed);
    trial(kind, kind.make(impatient(policy)), plan).run_threads(plan.threads.size());
  };
}

}  // namespace trefoil::scheduler
