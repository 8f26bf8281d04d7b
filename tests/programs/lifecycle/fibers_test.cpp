// A fiber may suspend in any callback, and go on in another thread.
#include <gtest/gtest.h>
#include <ucontext.h>

#include <trefoil/trees/bst_map.hpp>
#include <trefoil/trees/btree_map.hpp>
#include <trefoil/trees/concurrent_map.hpp>
#include <trefoil/trees/kary_map.hpp>

#include <deque>
#include <functional>
#include <mutex>
#include <numeric>
#include <ranges>
#include <thread>

namespace trefoil::test {
namespace {

constexpr int fiber_count = 8;

class fiber {
 public:
  explicit fiber(std::function<void(fiber&)> body) : body_(std::move(body)), stack_(256 << 10) {
    getcontext(&own_);
    own_.uc_stack = {stack_.data(), 0, stack_.size()};
    makecontext(&own_, start, 0);
  }

  void suspend() { swapcontext(&own_, &caller_); }

  // Returns whether there is more to run.
  bool resume() {
    starting = this;
    swapcontext(&caller_, &own_);
    return !done_;
  }

 private:
  static void start() {
    fiber& self = *starting;
    self.body_(self);
    self.done_ = true;
    self.suspend();
  }

  static inline thread_local fiber* starting = nullptr;

  std::function<void(fiber&)> body_;
  std::vector<char> stack_;
  ucontext_t own_{}, caller_{};
  bool done_ = false;
};

// Two threads pass each fiber back and forth.
void run_fibers(const std::function<void(fiber&)>& body) {
  std::deque<fiber> all;
  std::deque<fiber*> queues[2];
  for (int i = 0; i < fiber_count; ++i) queues[i % 2].push_back(&all.emplace_back(body));
  std::mutex guard;
  std::atomic<int> unfinished = fiber_count;
  const auto work = [&](int own) {
    while (unfinished > 0) {
      std::unique_lock lock(guard);
      if (queues[own].empty()) {
        lock.unlock();
        std::this_thread::yield();
        continue;
      }
      fiber* next = queues[own].front();
      queues[own].pop_front();
      lock.unlock();
      const bool goes_on = next->resume();
      lock.lock();
      goes_on ? queues[1 - own].push_back(next) : void(--unfinished);
    }
  };
  const std::jthread first(work, 0);
  const std::jthread second(work, 1);
}

// A call that kept the first thread's record would still look for its work there.
TEST(fibers, find_the_record_of_the_thread_that_they_are_in) {
  run_fibers([](fiber& self) {
    const detail::thread_record* before = &*detail::current_thread();
    self.suspend();
    EXPECT_NE(&*detail::current_thread(), before);
  });
}

TEST(fibers, may_suspend_in_update) {
  constexpr int rounds = 3000;
  btree_map<int, std::string> counts({.policy = path_policy::fallback_only});
  run_fibers([&](fiber& self) {
    for (int round = 0; round < rounds; ++round) {
      counts.update(round % 50, [&](const std::optional<std::string>& count) {
        self.suspend();
        return count.value_or("") + '+';
      });
    }
  });
  std::size_t total = 0;
  counts.for_each([&](int /*key*/, const std::string& count) { total += count.size(); });
  EXPECT_EQ(total, fiber_count * rounds);
  EXPECT_EQ(counts.stats().fallback, total);
  counts.validate();
}

template <class Map>
void suspend_in_scans() {
  Map map;
  for (int key = 0; key < 100; ++key) map.insert_or_assign(key * 37 % 100, "");
  run_fibers([&](fiber& self) {
    for (int round = 0; round < 10; ++round) {
      int next = 0;
      map.scan(0, 100, [&](int key, const std::string& /*value*/) {
        self.suspend();
        map.insert_or_assign(key, std::string(40, 'x'));
        EXPECT_EQ(key, next++);
      });
      EXPECT_EQ(next, 100);
    }
  });
  EXPECT_EQ(map.validate().entries, 100U);
}

TEST(fibers, may_suspend_in_scans) {
  suspend_in_scans<btree_map<int, std::string>>();
  suspend_in_scans<bst_map<int, std::string>>();
  suspend_in_scans<kary_map<int, std::string>>();
  suspend_in_scans<concurrent_map<int, std::string>>();
}

TEST(fibers, may_suspend_in_the_range_that_a_map_is_made_from) {
  run_fibers([](fiber& self) {
    const auto entry = [&](int key) {
      self.suspend();
      return std::pair(key, std::string(40, 'x'));
    };
    std::vector<int> keys(3000);
    std::iota(keys.begin(), keys.end(), 0);
    const btree_map<int, std::string> map(keys | std::views::transform(entry));
    EXPECT_EQ(map.validate().entries, keys.size());
  });
}

}  // namespace
}  // namespace trefoil::test
