// Garbage that belongs to no thread, and that any may collect.
//
// It is a stack of chains. The first bag of a chain is its newest, so one look tells whether all
// are ripe: a backlog of a million objects is a few thousand chains. A collector takes the whole
// stack for a moment, cuts off what it wants, and puts the rest back.
#pragma once

#include <trefoil/reclaim/detail/epochs/bag.hpp>

namespace trefoil::detail {

class limbo {
 public:
  // `is_backlog` says that the chain is ripe, and was left for lack of time.
  void hand_in(bag* chain, bool is_backlog = false) noexcept;

  bool empty() const noexcept { return chains_.load() == nullptr; }
  std::ptrdiff_t bytes() const noexcept { return bytes_.load(relaxed); }

  // True while there is a backlog, and otherwise once for each epoch: a stalled epoch must not mean
  // endless passes over the chains.
  bool wants_visit(word epoch) noexcept;

  // Returns one chain of bags that are ripe at `epoch`. It stops after so many objects in all, or
  // so many in bags that are checked.
  bag* take_ripe(word epoch, std::size_t most, std::size_t most_checked) noexcept;

 private:
  void put_back(bag* chains) noexcept;

  atomic<bag*> chains_{nullptr};

  // Only speed depends on these.
  std::atomic<std::ptrdiff_t> bytes_{0};
  std::atomic<word> visited_{0};  // in which epoch; 0 if there is a backlog
};

}  // namespace trefoil::detail
