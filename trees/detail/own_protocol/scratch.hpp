// What a traversal gathers in an epoch, to use after it or instead of recursion.
#pragma once

#include <trefoil/reclaim/detail/epochs/reclaimer.hpp>

#include <utility>
#include <vector>

namespace trefoil::detail::own_protocol {

// A vector that may grow inside an attempt: a reclaimer that neutralizes never jumps out of the
// allocator. It is declared outside the attempt, and cleared at its start.
template <class T, reclaimer Reclaimer>
class scratch {
 public:
  template <class... Args>
  void push(Args&&... args) {
    if (items_.size() == items_.capacity()) [[unlikely]]
      grow();
    items_.emplace_back(std::forward<Args>(args)...);
  }

  T pop() noexcept {
    const T last = items_.back();
    items_.pop_back();
    return last;
  }

  void clear() noexcept { items_.clear(); }
  bool empty() const noexcept { return items_.empty(); }
  std::size_t size() const noexcept { return items_.size(); }
  const T& back() const noexcept { return items_.back(); }
  auto begin() const noexcept { return items_.begin(); }
  auto end() const noexcept { return items_.end(); }

 private:
  // NOLINTNEXTLINE(bugprone-sizeof-expression): the items may be pointers
  static constexpr std::size_t first_capacity = 1 + 1000 / sizeof(T);

  [[gnu::noinline]] void grow() {
    const current_thread thread;
    Reclaimer::shielded(*thread, nothing_shared,
                        [&] { items_.reserve(first_capacity + 2 * items_.size()); });
  }

  std::vector<T> items_;
};

}  // namespace trefoil::detail::own_protocol
