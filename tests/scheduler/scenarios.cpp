#include "tests/scheduler/scenarios.hpp"

#include <trefoil/fallback/llx_scx.hpp>
#include <trefoil/reclaim/debra.hpp>
#include <trefoil/reclaim/debra_plus.hpp>
#include <trefoil/reclaim/pool.hpp>

#include <algorithm>
#include <random>
#include <utility>

namespace trefoil::scheduler {
namespace {

using history::call;
using history::script;
using enum history::method;

void* exchange_record(void* next) {
  return std::exchange(detail::this_thread, static_cast<detail::thread_record*>(next));
}

// Thread records outlive an execution, and this count in them decides when a thread yields.
void reset_thread_records(std::size_t count) {
  std::vector<detail::thread_record*> records;
  while (records.size() < count) records.push_back(&detail::attach_thread());
  for (detail::thread_record* record : records) {
    record->failed_advances = 0;
    exchange_record(record);
    detail::detach_thread();
  }
}

int keys_in(const race& plan) {
  int highest = 0;
  for (const call& each : plan.setup) highest = std::max(highest, each.key);
  for (const script& calls : plan.threads) {
    for (const call& each : calls) highest = std::max(highest, each.key);
  }
  return highest + 1;
}

void require(const history::verdict& result) {
  if (!result.linearizable) fail(result.explanation);
}

constexpr detail::word sequence_numbers = detail::word{1} << detail::tuning::sequence_bits;

// No thread may be in an SCX.
void set_sequence_numbers(std::size_t threads, detail::word sequence) {
  for (std::size_t id = 0; id < threads; ++id) {
    std::construct_at(&detail::scx_descriptors[id])
        ->change_state(0, 0, detail::tag_format::make(0, sequence));
  }
}

template <class Reclaimer>
void hurry() {
  const detail::current_thread thread;
  for (detail::word passed = 0; passed < detail::grace_period; passed += detail::epoch_step) {
    if (!Reclaimer::try_advance(*thread)) break;
  }
}

path_stats perform(const history::map_kind& kind, const race& plan,
                   std::unique_ptr<history::specimen> map) {
  const std::size_t records = plan.threads.size() + 1;
  reset_thread_records(records);
  set_sequence_numbers(records, sequence_numbers / 2);
  for (const call& each : plan.setup) map->calls().perform(each);
  set_sequence_numbers(records, sequence_numbers - 2);  // each thread's second SCX wraps
  if (!plan.reuses_memory) withhold_freed_blocks();

  history::recorder log(map->calls(), keys_in(plan), plan.threads.size());
  const task after_each = [&] {
    if (plan.hurries) kind.neutralizes ? hurry<debra_plus>() : hurry<debra>();
    if (plan.recycles) detail::detach_thread();
  };
  std::vector<task> threads;
  threads.reserve(plan.threads.size());
  for (std::size_t thread = 0; thread < plan.threads.size(); ++thread) {
    threads.emplace_back([&, thread] {
      log.play(thread, plan.threads[thread], after_each);
      detail::detach_thread();
    });
  }
  run(threads,
      {.while_halted = [&] { require(log.check()); }, .exchange_thread_local = exchange_record});
  require(log.check_at_rest());

  const path_stats counts = map->stats();
  map.reset();
  release_withheld_blocks(detail::free_block);
  detail::detach_thread();
  if (const std::size_t leaked = live_blocks()) {
    fail("leak: " + std::to_string(leaked) + " blocks outlive the map");
  }
  return counts;
}

// One attempt on each path, so that one abort moves an update to the next.
options impatient(path_policy policy) {
  return {.policy = policy, .fast_attempts = 1, .middle_attempts = 1};
}

// Inserts 0, 2, 4 and so on, then makes the calls in `more`.
script even_keys(int count, const script& more = {}) {
  script calls;
  for (int i = 0; i < count; ++i) calls.push_back({insert, 2 * i, 100 + i});
  calls.insert(calls.end(), more.begin(), more.end());
  return calls;
}

// Each mix presses on one part of a tree. The empty one has every method.
const std::vector<std::vector<history::method>> mixes{
    {},
    {},
    {insert, erase},
    {insert_or_assign},
    {insert, insert, insert, get},
    {erase, erase, erase, insert, get},
    {insert_or_assign, insert_or_assign, update, extract, insert, get, get},
    {insert, insert, erase, pop_first, pop_last, first, last, get},
    {insert, insert_or_assign, erase, erase, scan, lower, floor, ceiling, higher},
    {insert_or_assign, insert_or_assign, erase, snapshot, snapshot, get},
    {insert, insert_or_assign, erase, scan_from, snapshot, clear, empty},
    {insert_or_assign, insert_or_assign, snapshot},
    {insert, insert, insert_or_assign, snapshot, snapshot, clear},
    {insert, erase, for_each},
};

// Every call copies a full leaf below one parent, so each thread keeps reusing its descriptor while
// the others help.
race late_helpers() {
  race plan{"late_helpers", even_keys(12), std::vector<script>(3)};
  for (int i = 0; i < 12; ++i) plan.threads[i % 3].push_back({insert_or_assign, i % 3 * 8, 1 + i});
  return plan;
}

race random_race(const history::subject& map, std::uint64_t seed) {
  std::mt19937_64 random(~seed);
  const auto below = [&](std::size_t bound) { return static_cast<int>(random() % bound); };
  const auto one_of = [&](std::initializer_list<int> all) {
    return all.begin()[below(all.size())];
  };

  // Trees of one to four levels, some of them thinned until the next erase merges nodes.
  const int keys = one_of({3, 6, 10, 16, 16, 28, 48});
  race plan{.name = "random", .setup = {}, .threads = {}, .recycles = below(4) == 0};
  for (int left = keys * one_of({0, 1, 2, 2, 3, 3}) / 2; left > 0; --left) {
    plan.setup.push_back({insert_or_assign, below(keys), left});
  }
  for (int left = keys * one_of({0, 0, 1, 2}) / 2; left > 0; --left) {
    plan.setup.push_back({erase, below(keys)});
  }

  // The threads crowd into a window of the keys.
  const int window = std::min(keys, one_of({2, 5, 8, 12, keys}));
  const int lowest = below(keys - window + 1);
  plan.threads = history::random_scripts(map, {.seed = random(),
                                               .threads = one_of({2, 2, 3, 3, 4}),
                                               .calls = one_of({2, 3, 4, 6, 12, 20}),
                                               .keys = window,
                                               .methods = mixes[below(mixes.size())]});
  for (script& calls : plan.threads) {
    for (call& each : calls) {
      each.key += lowest;
      each.end += lowest;
    }
  }
  return plan;
}

}  // namespace

// With four keys to a node, ascending inserts leave the leaves {0 2 4 6} {8 10 12 14} and so on.
std::vector<race> staged_races() {
  const call scan_all{.what = scan, .end = 99};
  const call held_snapshot{.what = snapshot, .hold = 9};
  const script thinned = even_keys(10, {{erase, 0}, {erase, 2}, {erase, 8}, {erase, 10}});
  return {
      {"first_insert", {}, {{{insert, 1, 1}}, {{insert, 1, 2}, {erase, 1}}}},
      {"edit", even_keys(2), {{{insert, 1, 1}}, {{insert, 3, 2}, {erase, 1}}}},
      {"full_leaf",
       even_keys(4, {{erase, 0}}),
       {{{insert_or_assign, 4, 1}}, {{get, 4}, {update, 6, 1}}}},
      {"split", even_keys(10), {{{insert, 3, 1}}, {{insert, 9, 2}, {erase, 4}}}},
      {"parent_split", even_keys(16), {{{insert, 3, 1}}, {{insert_or_assign, 28, 2}, {get, 3}}}},
      {"merge", thinned, {{{erase, 12}}, {{insert, 5, 1}, {insert_or_assign, 16, 2}}}},
      {"root_collapse", even_keys(5), {{{erase, 8}}, {{insert, 9, 1}, {last}}}},
      {"pop", even_keys(5), {{{pop_last}}, {{insert, 9, 1}, {pop_last}}}},
      {"neighbour", thinned, {{{higher, 6}}, {{insert, 7, 1}, {insert, 9, 2}}}},
      {"scan", thinned, {{scan_all}, {{erase, 4}, {insert, 17, 1}}}},
      {"snapshot", thinned, {{{snapshot}}, {{insert, 17, 1}, {erase, 12}}}},
      {"two_snapshots",
       even_keys(2),
       {{held_snapshot, {erase, 0}}, {held_snapshot, {insert, 1, 1}}}},
      {"clear", even_keys(6), {{{clear}}, {{insert, 3, 1}, {first}}}},
      {"epoch_change",
       even_keys(4),
       {{{insert_or_assign, 2, 1}, {clear}}, {{get, 2}, {insert, 1, 2}, {clear}}}},
      {"recycled_record",
       even_keys(10),
       {{{insert, 3, 1}, {insert, 11, 2}}, {{insert, 9, 3}}},
       true},
  };
}

scenario staged(const history::map_kind& kind, path_policy policy, const race& plan,
                const std::function<void(const path_stats&)>& inspect) {
  return [=](std::uint64_t /*seed*/) {
    auto map = kind.make(impatient(policy));
    race offered = plan;
    for (script& calls : offered.threads) {
      std::erase_if(calls, [&](const call& each) { return !map->calls().offers(each.what); });
    }
    const path_stats counts = perform(kind, offered, std::move(map));
    if (inspect) inspect(counts);
  };
}

scenario random_races(const history::map_kind& kind, path_policy policy) {
  return [=](std::uint64_t seed) {
    auto map = kind.make(seed % 4 == 0 ? options{.policy = policy} : impatient(policy));
    race plan = seed % 7 == 0 ? late_helpers() : random_race(map->calls(), seed);
    plan.hurries = seed % 5 < 3;
    plan.reuses_memory = seed % 3 == 0;
    perform(kind, plan, std::move(map));
  };
}

}  // namespace trefoil::scheduler
