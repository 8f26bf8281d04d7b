// The nodes of the k-ary search tree. Only child pointers, info words and dirty bits change.
#pragma once

#include <trefoil/trees/detail/own_protocol/tree.hpp>

#include <algorithm>
#include <array>
#include <memory>
#include <span>

namespace trefoil::detail::kary {

// Holds 0 to k - 1 entries, which follow it in memory. Most leaves hold few, so each is only as
// large as it must be.
class alignas(item) leaf {
 public:
  atomic<bool> dirty{false};  // for good, just before the leaf leaves the tree

  static leaf& at(word child) noexcept { return *to_pointer<leaf>(child); }

  static word make(thread_record& thread, heap_id heap, std::span<const item> sorted) {
    void* block = allocate_block(thread, heap, sizeof(leaf) + sorted.size_bytes());
    leaf* made = ::new (block) leaf(static_cast<unsigned>(sorted.size()));
    std::uninitialized_copy(sorted.begin(), sorted.end(), reinterpret_cast<item*>(made + 1));
    return to_word(made) | leaf_flag;
  }

  // Leaves the boxes of its entries alone.
  void free() noexcept { free_block(this, bytes()); }

  std::span<const item> entries() const noexcept {
    return {reinterpret_cast<const item*>(this + 1), count_};
  }
  std::size_t bytes() const noexcept { return sizeof(leaf) + entries().size_bytes(); }

 private:
  explicit leaf(unsigned count) noexcept : count_(count) {}

  const unsigned count_;
};

inline bool is_empty_leaf(word child) noexcept {
  return is_leaf(child) && leaf::at(child).entries().empty();
}

// A flag on the child pointer of a pruned node: this child lives on.
inline constexpr word survives = 2;

struct inner_header {
  atomic<word> info{0};  // see protocol.hpp
};

// It frees its leaves with it, so a pruned node and its k - 1 dead leaves are one piece of garbage.
template <class Key, unsigned Degree>
struct inner : inner_header {
  static constexpr unsigned degree = Degree;

  template <class Order, std::size_t... Index>
  inner(const Order& order, std::array<Key, Degree - 1>&& separators, std::index_sequence<Index...>)
      : keys{{kept_key<Key>(order, std::move(separators[Index]))...}} {}
  inner(const inner&) = delete;
  inner& operator=(const inner&) = delete;
  ~inner() {
    for (const atomic<word>& field : children) {
      const word child = field.load(relaxed);
      if (is_leaf(child) && (child & survives) == 0) leaf::at(child).free();
    }
  }

  static inner& at(word child) noexcept { return *to_pointer<inner>(child); }

  const std::array<kept_key<Key>, Degree - 1> keys;
  atomic<word> children[Degree]{};
};

}  // namespace trefoil::detail::kary
