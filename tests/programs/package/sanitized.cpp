// A user's program, built with a sanitizer against a library that was built without. Its argument
// chooses a correct use or a mistake.
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>

#include <atomic>
#include <memory>
#include <string_view>
#include <thread>
#include <vector>

namespace {

using map_type = trefoil::btree_map<int, std::shared_ptr<int>, std::less<int>,
                                    trefoil::map_traits<trefoil::debra, 4, 4>>;

// Blocks, values and thread records all pass from thread to thread, with only the map between.
int correct() {
  map_type map;
  trefoil::concurrent_map<int, std::shared_ptr<int>> container;
  std::atomic<int> wrong = 0;
  const auto check = [&](int key, const std::shared_ptr<int>& value) {
    if (*value != key) ++wrong;
  };
  const auto work = [&](int seed) {
    for (int step = 0; step < 600; ++step) {
      const int key = (step * 7 + seed * 13) % 50;
      step % 3 == 0 ? map.erase(key) : map.insert_or_assign(key, std::make_shared<int>(key));
      container.insert_or_assign(key, std::make_shared<int>(key));
      if (const auto found = container.find(key / 2); found != container.end()) {
        check(found->first, found->second);
      }
      if (step % 5 == 0) {
        map.transact([&](auto& transaction) {
          if (transaction.erase(key)) transaction.insert(49 - key, std::make_shared<int>(49 - key));
        });
      }
      if (step % 4 == 0) map.scan(key, key + 5, check);
      if (step % 16 == 0) map.for_each(check);
      if (step % 200 == 0) map.reclaim();
    }
  };
  std::vector<std::jthread> launchers(3);
  int seed = 0;
  for (std::jthread& launcher : launchers) {
    launcher = std::jthread([&, seed] {
      for (int round = 0; round < 6; ++round) std::thread(work, seed + round).join();
    });
    seed += 10;
  }
  launchers.clear();
  return wrong;
}

// The threads write in turn, but nothing orders them: neither a relaxed flag nor a lookup does.
int race() {
  map_type map;
  const auto counter = std::make_shared<int>(0);
  map.insert(1, counter);
  const auto increment = [&] {
    map.contains(1);
    ++*counter;
    map.contains(1);
  };
  std::atomic<int> stage = 0;
  const auto await = [&](int wanted) {
    while (stage.load(std::memory_order_relaxed) != wanted) std::this_thread::yield();
  };
  const std::jthread other([&] {
    increment();
    stage.store(1, std::memory_order_relaxed);
    await(2);
  });
  await(1);
  increment();
  stage.store(2, std::memory_order_relaxed);
  return 0;
}

// A callback's arguments are valid only during the call.
int dangle() {
  const std::shared_ptr<int>* kept = nullptr;
  map_type map;
  map.insert(1, nullptr);
  map.for_each([&](int /*key*/, const std::shared_ptr<int>& value) { kept = &value; });
  map.clear();
  return kept->get() == nullptr ? 0 : 1;
}

// What only a map that is never destroyed points to has not leaked.
int keep() {
  static auto* const map = new map_type;
  for (int key = 0; key < 100; ++key) map->insert(key, std::make_shared<int>(key));
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view use = argc == 2 ? argv[1] : "";
  if (use == "correct") return correct() + keep();
  return use == "race" ? race() : use == "dangle" ? dangle() : 2;
}
