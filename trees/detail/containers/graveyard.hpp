// Where erased elements wait, after their grace period, until no hazard slot names them.
//
// No slot can come to name an element that is here, so one scan of the slots settles it. A sweep
// waits for enough new garbage to pay for that scan: an erase costs the same however many iterators
// the process keeps.
#pragma once

#include <trefoil/reclaim/detail/epochs/hazard_slots.hpp>
#include <trefoil/trees/detail/containers/element.hpp>

#include <bit>

namespace trefoil::detail::containers {

class graveyard {
 public:
  // Adds an element that weighs `bytes`. May call `dispose` with any that are free to go.
  template <class Dispose>
  void bury(element_header& element, std::size_t bytes, Dispose dispose) noexcept {
    push(element);
    const auto weight = static_cast<std::ptrdiff_t>(bytes);
    if (bytes_until_sweep_.fetch_sub(weight, relaxed) <= weight) sweep(dispose);
  }

  // Disposes of all, whatever names them.
  template <class Dispose>
  void empty(Dispose dispose) noexcept {
    for_each(top_.exchange(nullptr), dispose);
  }

 private:
  // New garbage that pays for reading one slot, and for looking at one survivor again.
  static constexpr std::size_t bytes_per_slot = 1;
  static constexpr std::size_t bytes_per_survivor = 2;

  // A hash set of addresses, each with a flag in its lowest bit.
  class candidates {
   public:
    explicit candidates(std::size_t count) noexcept
        : bits_(std::bit_width(count) + 2), cells_(new(std::nothrow) word[word{1} << bits_]()) {}

    explicit operator bool() const noexcept { return cells_ != nullptr; }

    // The cell that holds `address`, or else the empty one where it belongs.
    word& operator[](word address) const noexcept {
      word index = address * 0x9e3779b97f4a7c15 >> (64 - bits_);
      while (cells_[index] != 0 && (cells_[index] & ~word{1}) != address) {
        index = (index + 1) & ((word{1} << bits_) - 1);
      }
      return cells_[index];
    }

   private:
    unsigned bits_;
    std::unique_ptr<word[]> cells_;
  };

  template <class F>
  static void for_each(element_header* rest, F f) noexcept {
    while (rest != nullptr) f(*std::exchange(rest, rest->next()));
  }

  void push(element_header& element) noexcept {
    element_header* top = top_.load(relaxed);
    do {
      element.link(top);  // published by the CAS
    } while (!top_.compare_exchange_weak(top, &element));
  }

  template <class Dispose>
  [[gnu::noinline]] void sweep(Dispose dispose) noexcept {
    bytes_until_sweep_.store(price_.load(relaxed), relaxed);
    element_header* const all = top_.exchange(nullptr);
    std::size_t count = 0;
    for_each(all, [&](element_header& /*each*/) { ++count; });
    const candidates table(count);
    if (!table) return for_each(all, [&](element_header& each) { push(each); });

    for_each(all, [&](element_header& each) { table[to_word(&each)] = to_word(&each); });
    std::size_t survivors = 0;
    const std::size_t slots = scan_hazards([&](word named) {
      word& cell = table[named];
      if (cell == 0 || (cell & 1) != 0) return;
      cell |= 1;
      ++survivors;
    });
    const auto price =
        static_cast<std::ptrdiff_t>(slots * bytes_per_slot + survivors * bytes_per_survivor);
    price_.store(price, relaxed);
    bytes_until_sweep_.store(price, relaxed);
    for_each(all, [&](element_header& each) {
      (table[to_word(&each)] & 1) != 0 ? push(each) : dispose(each);
    });
  }

  std::atomic<element_header*> top_{nullptr};
  std::atomic<std::ptrdiff_t> bytes_until_sweep_{0};
  std::atomic<std::ptrdiff_t> price_{0};  // of the last sweep
};

}  // namespace trefoil::detail::containers
