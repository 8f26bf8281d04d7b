// Keys and values whose every copy, comparison and destruction can be watched, and so made to
// throw or to call a map.
#pragma once

#include <trefoil/reclaim/detail/memory/pool.hpp>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <utility>

namespace trefoil::test {

// Where a map hands control to code that is not its own.
enum class site { copy, comparison, destruction, callback, pool_allocation, operator_new };

// While it lives, `action` runs at each site that this thread reaches, except inside `action`.
class watcher {
 public:
  explicit watcher(std::function<void(site)> action) : action_(std::move(action)) {
    detail::before_allocation = [] { reach(site::pool_allocation); };
    current = this;
  }
  watcher(const watcher&) = delete;
  watcher& operator=(const watcher&) = delete;
  ~watcher() { current = nullptr; }

  static void reach(site where) {
    const struct pause {
      watcher* paused = std::exchange(current, nullptr);
      ~pause() { current = paused; }
    } inside;
    if (inside.paused != nullptr) inside.paused->action_(where);
  }

 private:
  static inline thread_local watcher* current = nullptr;
  std::function<void(site)> action_;
};

// A number from 0 up. It has no move, so a move may throw too. Any use after its destruction ends
// the program.
class fragile {
 public:
  static inline std::atomic<long> alive = 0;

  explicit fragile(int number) : number_(number) { ++alive; }
  fragile(const fragile& other) : number_(other.after(site::copy)) { ++alive; }

  fragile& operator=(const fragile& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    number_ = other.after(site::copy);
    return *this;
  }

  ~fragile() {
    after(site::destruction);
    number_ = destroyed;
    --alive;
  }

  explicit operator int() const { return after(site::callback); }

  friend bool operator<(const fragile& a, const fragile& b) {
    const int left = a.after(site::comparison);
    return left < b.checked();
  }

 private:
  static constexpr int destroyed = -1;

  int after(site where) const {
    watcher::reach(where);
    return checked();
  }

  int checked() const {
    if (number_ != destroyed) return number_;
    std::fputs("a key or value was used after its destruction\n", stderr);
    std::abort();
  }

  volatile int number_;
};

// Too large for the pools, so its storage comes from operator new.
struct bulky : fragile {
  using fragile::fragile;

  // Counts these alone, where `fragile::alive` also counts keys and the map's copies of them.
  struct tally {
    static inline std::atomic<long> alive = 0;

    tally() { ++alive; }
    tally(const tally& /*other*/) { ++alive; }
    tally& operator=(const tally&) = default;
    ~tally() { --alive; }
  } counted;
  char ballast[detail::largest_block] = {};
};

}  // namespace trefoil::test
