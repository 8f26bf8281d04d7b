#include "workloads.hpp"

#include <future>
#include <latch>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace trefoil::emulator {
namespace {

using history::answer;
using history::call;
using history::entries;
using history::method;

void require(bool holds, const char* complaint) {
  if (!holds) throw std::logic_error(complaint);
}

// Random updates that mostly add in the first half of a workload, and mostly remove in the second.
class tide {
 public:
  tide(const history::subject& map, const history::workload& shape, int thread)
      : map_(map), shape_(shape), random_(shape.seed * shape.threads + thread) {}

  int below(int bound) { return static_cast<int>(random_() % bound); }

  method update(int step, std::initializer_list<method> removals) {
    const bool rising = step < shape_.calls / 2;
    if ((below(8) != 0) == rising) return below(2) == 0 ? method::insert : method::insert_or_assign;
    const method removal = removals.begin()[below(static_cast<int>(removals.size()))];
    return map_.offers(removal) ? removal : method::erase;
  }

 private:
  const history::subject& map_;
  const history::workload& shape_;
  std::mt19937_64 random_;
};

class oracle {
 public:
  answer perform(const call& asked) {
    const auto place = asked.what == method::pop_first ? map_.begin() : map_.find(asked.key);
    const bool present = place != map_.end();
    switch (asked.what) {
      case method::insert:
        changes_ += present ? 0 : 1;
        return {.flag = map_.emplace(asked.key, asked.value).second};
      case method::insert_or_assign:
        ++changes_;
        return {.flag = map_.insert_or_assign(asked.key, asked.value).second};
      case method::erase:
        changes_ += map_.erase(asked.key);
        return {.flag = present};
      default: {
        if (!present) return {};
        answer told{.found = {{place->first, place->second}}};
        if (asked.what != method::get) changes_ += map_.erase(told.found[0].key);
        return told;
      }
    }
  }

  entries contents() const {
    entries all;
    for (const auto& [key, value] : map_) all.push_back({key, value});
    return all;
  }

  std::uint64_t changes() const { return changes_; }

 private:
  std::map<int, int> map_;
  std::uint64_t changes_ = 0;
};

entries read_by_key(history::subject& map, int keys) {
  entries all;
  for (int key = 0; key < keys; ++key) {
    for (const history::entry& found : map.perform({method::get, key}).found) all.push_back(found);
  }
  require(map.size() == all.size(), "size() is not the number of keys present");
  return all;
}

// One thread of `stress_key_sum`. Every fourth key is for a token, and each value equals its key.
class key_sum_worker {
 public:
  key_sum_worker(history::subject& map, const history::workload& shape, int thread)
      : map_(map), shape_(shape), tide_(map, shape, thread), thread_(thread), token_(4 * thread) {
    apply(method::insert, token_);
  }

  void run() {
    history::snapshot_reader snapshot;
    entries first_reading;
    for (int step = 0; step < shape_.calls; ++step) {
      const int choice = tide_.below(64);
      if (choice < 8) {
        move_token();
      } else if (choice < 10 && map_.offers(method::scan_from)) {
        check_view(map_.perform({method::scan_from}).found);
      } else if (choice == 10 && map_.offers(method::snapshot)) {
        snapshot = map_.snapshot();
        first_reading = snapshot();
        check_view(first_reading);
      } else if (choice < 20 && snapshot) {
        require(snapshot() == first_reading, "a snapshot changed");
        snapshot = nullptr;
      } else {
        apply(tide_.update(step, {method::erase}),
              4 * tide_.below(shape_.keys / 4) + 1 + tide_.below(3));
      }
    }
  }

  std::int64_t key_sum() const { return key_sum_; }
  std::uint64_t changes() const { return changes_; }

 private:
  bool apply(method what, int key) {
    const bool flag = map_.perform({what, key, key}).flag;
    if (flag) key_sum_ += what == method::erase ? -key : key;
    if (flag || what == method::insert_or_assign) ++changes_;
    return flag;
  }

  void move_token() {
    const int target =
        4 * (tide_.below(shape_.keys / 4 / shape_.threads) * shape_.threads + thread_);
    if (target == token_) return;
    require(apply(method::insert, target), "an erased token came back");
    require(apply(method::erase, token_), "an inserted token was lost");
    token_ = target;
  }

  void check_view(const entries& view) const {
    std::vector<int> tokens(shape_.threads);
    int previous = -1;
    for (const auto& [key, value] : view) {
      require(key > previous, "a view is out of order");
      require(value == key, "a view pairs a key with another's value");
      if (key % 4 == 0) ++tokens[key / 4 % shape_.threads];
      previous = key;
    }
    for (const int count : tokens) require(count == 1 || count == 2, "a view is not atomic");
  }

  history::subject& map_;
  const history::workload& shape_;
  tide tide_;
  int thread_;
  int token_;
  std::int64_t key_sum_ = 0;
  std::uint64_t changes_ = 0;
};

}  // namespace

std::uint64_t compare_with_std_map(history::subject& map, const history::workload& shape) {
  constexpr int check_period = 64;
  constexpr int snapshot_life = 16;
  tide updates(map, shape, 0);
  oracle expected;
  const auto compare = [&](const call& asked) {
    const answer told = map.perform(asked);
    if (told == expected.perform(asked)) return;
    throw std::logic_error("std::map disagrees with " +
                           to_string(history::operation{.asked = asked, .told = told}));
  };
  history::snapshot_reader snapshot;
  entries earlier;
  for (int step = 0; step < shape.calls; ++step) {
    compare({updates.update(step, {method::erase, method::extract, method::pop_first}),
             updates.below(shape.keys), step});
    compare({method::get, updates.below(shape.keys)});
    if (step % check_period == 0) {
      earlier = expected.contents();
      require(read_by_key(map, shape.keys) == earlier, "the contents differ from std::map's");
      map.validate();
      if (map.offers(method::snapshot)) snapshot = map.snapshot();
    } else if (step % check_period == snapshot_life && snapshot) {
      require(snapshot() == earlier, "a snapshot changed");
      snapshot = nullptr;
    }
  }
  require(read_by_key(map, shape.keys) == expected.contents(), "the final contents are wrong");
  map.validate();
  return expected.changes();
}

std::uint64_t stress_key_sum(history::subject& map, const history::workload& shape) {
  std::vector<key_sum_worker> workers;
  workers.reserve(shape.threads);
  for (int thread = 0; thread < shape.threads; ++thread) workers.emplace_back(map, shape, thread);

  std::latch start(shape.threads);
  std::vector<std::future<void>> running;
  running.reserve(workers.size());
  for (key_sum_worker& worker : workers) {
    running.push_back(std::async(std::launch::async, [&] {
      start.arrive_and_wait();
      worker.run();
    }));
  }
  for (auto& thread : running) thread.get();

  std::int64_t balance = 0;
  std::uint64_t changes = 0;
  for (const key_sum_worker& worker : workers) {
    balance += worker.key_sum();
    changes += worker.changes();
  }
  for (const history::entry& found : read_by_key(map, shape.keys)) balance -= found.key;
  require(balance == 0, "the sum of the keys is not what the threads were told");
  map.validate();
  return changes;
}

}  // namespace trefoil::emulator
