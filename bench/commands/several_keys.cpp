// The members of btree_map that take several keys, each beside the way to do without it.
#include <absl/container/btree_map.h>

#include <trefoil/bench/cli/subcommand.hpp>
#include <trefoil/bench/measure/fresh_processes.hpp>
#include <trefoil/bench/measure/machine.hpp>
#include <trefoil/bench/workloads/random.hpp>

#include <trefoil/trees/btree_map.hpp>

#include <fmt/format.h>

#include <chrono>
#include <mutex>
#include <numeric>
#include <thread>

namespace trefoil::bench {
namespace {

using number = std::uint64_t;
using timer = std::chrono::steady_clock;
using number_map = btree_map<number, number>;

constexpr std::size_t batch = 64;

struct settings {
  number size = 1'000'000;
  number transaction_size = 2;
  unsigned threads = 2;
  unsigned milliseconds = 200;
};

double seconds_since(timer::time_point start) {
  return std::chrono::duration<double>(timer::now() - start).count();
}

void require(bool holds, const char* what) {
  if (!holds) throw std::runtime_error(what);
}

// Calls `work(random)` on every thread, over and over. Returns the calls a second.
template <class Work>
double rate_of(const settings& chosen, const Work& work) {
  const std::vector<int> processors = pinning_order("compact");
  std::vector<double> rates(chosen.threads);
  {
    std::vector<std::jthread> threads(chosen.threads);
    for (unsigned thread = 0; thread < chosen.threads; ++thread) {
      threads[thread] = std::jthread([&, thread, own = Work(work)]() mutable {
        pin_this_thread(processors[thread % processors.size()]);
        random_bits random(thread);
        const timer::time_point start = timer::now();
        double calls = 0;
        for (; seconds_since(start) * 1000 < chosen.milliseconds; calls += 16) {
          for (int i = 0; i < 16; ++i) own(random);
        }
        rates[thread] = calls / seconds_since(start);
      });
    }
  }
  return std::accumulate(rates.begin(), rates.end(), 0.0);
}

// A transfer takes one from each of its keys, and gives them all to the last.
metrics measure_transfers(const settings& chosen) {
  constexpr number balance = 1'000'000'000;
  number_map map;
  absl::btree_map<number, number> locked;
  for (number i = 0; i < chosen.size; ++i) map.insert(scatter(i), balance);
  for (number i = 0; i < chosen.size; ++i) locked.emplace(scatter(i), balance);
  const auto with_keys = [&chosen](auto use) {
    return [&chosen, use,
            keys = std::vector<number>(chosen.transaction_size)](random_bits& random) mutable {
      for (number& key : keys) key = scatter(random.below(chosen.size));
      use(keys);
    };
  };
  const auto change_at = [&](std::size_t i) {
    return i + 1 == chosen.transaction_size ? i : ~number{0};
  };

  metrics rates;
  rates["assignments"] = rate_of(chosen, with_keys([&](const std::vector<number>& keys) {
                                   for (const number key : keys) map.insert_or_assign(key, balance);
                                 }));
  const path_stats before = map.stats();
  rates["transactions"] =
      rate_of(chosen, with_keys([&](const std::vector<number>& keys) {
                map.transact([&](number_map::transaction_type& own) {
                  for (std::size_t i = 0; i < keys.size(); ++i) {
                    own.insert_or_assign(keys[i], own.get(keys[i]).value() + change_at(i));
                  }
                });
              }));
  rates["capacity_aborts"] =
      static_cast<double>(map.stats().capacity_aborts - before.capacity_aborts);
  std::mutex lock;
  rates["locked"] = rate_of(chosen, with_keys([&](const std::vector<number>& keys) {
                              const std::scoped_lock held(lock);
                              for (std::size_t i = 0; i < keys.size(); ++i)
                                locked.find(keys[i])->second += change_at(i);
                            }));
  number sum = 0;
  map.for_each([&](number /*key*/, number value) { sum += value; });
  require(sum == balance * chosen.size, "the transfers changed the sum");
  return rates;
}

template <class Key>
metrics measure_lookups(const settings& chosen, Key (*key_at)(number)) {
  btree_map<Key, number> map;
  std::vector<Key> keys(batch * (chosen.size / batch + 1));
  random_bits order(1);
  for (number i = 0; i < chosen.size; ++i) map.insert(key_at(i), 1);
  for (Key& key : keys) key = key_at(order.below(chosen.size));
  const auto rate_with = [&](auto look_up) {
    return batch * rate_of(chosen, [&](random_bits& random) {
             std::array<std::optional<number>, batch> values;
             look_up(std::span<const Key>(&keys[batch * random.below(keys.size() / batch)], batch),
                     values);
             number sum = 0;
             for (const std::optional<number>& value : values) sum += value.value_or(0);
             require(sum == batch, "a lookup missed its key");
           });
  };
  return {{"single", rate_with([&](std::span<const Key> some, auto& values) {
             for (std::size_t i = 0; i < batch; ++i) values[i] = map.get(some[i]);
           })},
          {"together", rate_with([&](std::span<const Key> some, auto& values) {
             map.get_many(some, values);
           })}};
}

// A tenth of the map, which is filled in random order.
metrics measure_erases(const settings& chosen) {
  number_map map;
  for (number i = 0; i < chosen.size; ++i) map.insert(scatter(i), i);
  std::vector<number> keys;
  map.for_each([&](number key, number /*value*/) { keys.push_back(key); });
  const std::size_t count = keys.size() / 10;
  metrics rates;
  timer::time_point start = timer::now();
  for (std::size_t i = 2 * count; i < 3 * count; ++i) require(map.erase(keys[i]), "a key was lost");
  rates["single"] = static_cast<double>(count) / seconds_since(start);
  start = timer::now();
  require(map.erase_range(keys[6 * count], keys[7 * count]) == count, "the count is wrong");
  rates["together"] = static_cast<double>(count) / seconds_since(start);
  return rates;
}

std::vector<sheet> run(flag_parser& flags) {
  settings chosen;
  std::vector<number> transaction_sizes;
  unsigned rounds = 5;
  flags.number("--size", "Entries in the map (1,000,000)", chosen.size, number{100},
               number{1} << 30);
  flags.numbers("--transaction-sizes", "Keys in a transaction (2 and 16)", transaction_sizes,
                number{1}, number{1'000'000});
  flags.number("--threads", "Threads (2)", chosen.threads, 1U, 4096U);
  flags.number("--milliseconds", "Of each timing (200)", chosen.milliseconds, 1U, 3'600'000U);
  flags.number("--rounds", "Interleaved rounds, of which the median counts (5)", rounds, 1U, 1000U);
  flags.parse();
  if (transaction_sizes.empty()) transaction_sizes = {2, 16};

  std::vector<measurement> measurements{
      [&] { return measure_lookups<number>(chosen, [](number i) { return scatter(i); }); },
      [&] {
        return measure_lookups<std::string>(
            chosen, [](number i) { return fmt::format("user:{}", scatter(i)); });
      },
      [&] { return measure_erases(chosen); }};
  for (const number size : transaction_sizes) {
    measurements.emplace_back([chosen, size]() mutable {
      chosen.transaction_size = size;
      return measure_transfers(chosen);
    });
  }
  const std::vector<metrics> results = in_fresh_processes(measurements, rounds);

  sheet calls{fmt::format("Million keys a second, among {}", chosen.size),
              {"call", "one by one", "together", "ratio"}};
  for (const char* name :
       {"get_many of 64 numbers", "get_many of 64 strings", "erase_range of a tenth"}) {
    const metrics& found = results[calls.rows.size()];
    calls.rows.push_back({name, figure{found.at("single") / 1e6, 2},
                          figure{found.at("together") / 1e6, 2},
                          figure{found.at("together") / found.at("single"), 2}});
  }
  calls.note = "The erases are on one thread, in ascending order.";
  sheet transfers{fmt::format("Thousand transfers a second, on {} threads", chosen.threads),
                  {"keys", "transact", "plain assignments", "Abseil, one mutex",
                   "cost in assignments", "against the mutex", "capacity aborts"}};
  for (const number size : transaction_sizes) {
    const metrics& found = results[calls.rows.size() + transfers.rows.size()];
    const double own = found.at("transactions");
    transfers.rows.push_back(
        {figure{static_cast<double>(size)}, figure{own / 1e3},
         figure{found.at("assignments") / 1e3}, figure{found.at("locked") / 1e3},
         figure{found.at("assignments") / own, 2}, figure{own / found.at("locked"), 2},
         figure{found.at("capacity_aborts")}});
  }
  transfers.note =
      "A transfer reads and changes so many random keys. The assignments only write as many.";
  return {transfers, calls};
}

const subcommand_registration registered{{"several-keys",
                                          "transact, get_many and erase_range, beside single calls",
                                          origin::measured, run}};

}  // namespace
}  // namespace trefoil::bench
